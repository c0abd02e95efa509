// One suite for both databases. tests/system/test_postgres.py starts a server and runs its half.
#pragma once

#include <gmock/gmock.h>

#include <cstdlib>

#include "server/jobs/decisions.h"
#include "server/store/commitments.h"
#include "server/store/delivery_flow.h"
#include "server/store/families.h"
#include "server/store/inputs.h"
#include "server/store/nodes.h"
#include "server/store/operations.h"
#include "server/store/retention.h"
#include "server/store/upkeep.h"
#include "server/store/views.h"
#include "tests/support/scratch.h"

namespace segsurf::server {

inline constexpr const char* kSeg = "1.2.840.10008.5.1.4.1.1.66.4";

inline Plan plan_for(std::vector<std::string> destinations, bool review = false) {
  return {.profile = "faithful", .destinations = std::move(destinations), .review = review};
}

class QueueSuite : public ::testing::TestWithParam<std::string> {
 protected:
  void SetUp() override {
    if (GetParam() == "Postgres" && std::getenv("SEGSURF_TEST_POSTGRES") == nullptr)
      GTEST_SKIP() << "SEGSURF_TEST_POSTGRES names no database";
    start_afresh();
  }

  void start_afresh() {
    queue.reset();
    const auto database = connect();
    for (const char* table :
         {"schema_version", "reports",     "deliveries", "jobs",        "orders",
          "audit",          "inputs",      "results",    "commitments", "nodes",
          "reviews",        "withdrawals", "webhooks",   "notices",     "outages",
          "input_keys",     "own_outputs", "audit_jobs", "sessions",    "identity"})
      database->run(std::string("DROP TABLE IF EXISTS ") + table, {});
    queue = open();
  }
  std::unique_ptr<Database> connect() const {
    return GetParam() == "Postgres" ? open_postgres(std::getenv("SEGSURF_TEST_POSTGRES"))
                                    : open_sqlite(folder / "queue.sqlite");
  }
  std::unique_ptr<Queue> open(double lease_seconds = 60) const {
    return std::make_unique<Queue>(connect(), lease_seconds, destinations);
  }
  void reload() const {
    queue->set_destinations(destinations);
    review_destinations(*queue);
  }

  /// A name is a SOP Instance UID, and then a word for its version if it has several: "a", "a new".
  std::int64_t add(const std::string& name, std::int64_t bytes = 1) {
    const std::string file = "inputs/" + std::to_string(++inputs);
    return add_job(*queue, {{"PACS", "SEGSURF", "127.0.0.1"},
                            kSeg,
                            name.substr(0, name.find(" new")),
                            name,
                            file,
                            bytes});
  }
  std::optional<JobClaim> claim(Step step) const { return claim_job(*queue, step); }
  /// Takes the next job as far as the worklist.
  JobClaim compare_next() const {
    JobClaim routed = claim(Step::route).value();
    Comparison comparison;
    while (const auto rival = record_comparison(*queue, routed, comparison))
      comparison = {rival->id, rival->hash == routed.job.input.hash ? "" : "PatientName changed"};
    return routed;
  }
  void route_next(const Plan& plan) const {
    finish_routing(*queue, compare_next(), std::span(&plan, 1));
  }
  void mesh_next(const std::string& name) const {
    const JobClaim meshed = claim(Step::mesh).value();
    finish_meshing(*queue, meshed,
                   {"results/" + std::to_string(meshed.job.id), "uid-" + name, "{}", "then"});
  }
  std::int64_t add_routed(const std::string& name, const Plan& plan = plan_for({"pacs"}),
                          std::int64_t bytes = 1) {
    const std::int64_t id = add(name, bytes);
    route_next(plan);
    return id;
  }
  std::int64_t add_meshed(const std::string& name, const Plan& plan = plan_for({"pacs"})) {
    const std::int64_t id = add_routed(name, plan);
    mesh_next(name);
    return id;
  }
  std::int64_t correct(std::int64_t id, const std::string& name,
                       const Plan& plan = plan_for({"pacs"})) const {
    return add_correction(*queue, id, plan, {"results/" + name, "uid-" + name, "{}"},
                          job(id).result.uid);
  }
  std::optional<DeliveryClaim> next_for(const std::string& destination) const {
    return claim_delivery(*queue, destination, Urgency::any);
  }
  void deliver(const std::string& destination, const Receipt& receipt = {},
               double delay = 0) const {
    finish_delivery(*queue, next_for(destination).value(),
                    {receipt, delay, destinations.at(destination).address});
  }
  void deliver_for_commitment(const std::string& transaction, double wait_seconds) const {
    deliver("pacs", {.instances = {"2.1", "2.2"}, .transaction = transaction}, wait_seconds);
  }
  Job job(std::int64_t id) const { return show_job(*queue, id).job; }
  JobState state(std::int64_t id) const { return job(id).state; }

  segsurf::testing::Scratch folder;
  Destinations destinations{{"pacs", {"at 1", {}, 900}}, {"lab", {"at 2", {}, 900}}};
  std::unique_ptr<Queue> queue;
  int inputs = 0;
};

}  // namespace segsurf::server
