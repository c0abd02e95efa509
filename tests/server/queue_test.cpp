// One suite for both databases. tests/system/test_postgres.py starts a server and runs its half.

#include <gmock/gmock.h>

#include <cstdlib>
#include <future>
#include <set>
#include <thread>

#include "server/store/audit.h"
#include "server/store/delivery_flow.h"
#include "server/store/job_flow.h"
#include "server/store/operations.h"
#include "server/store/orders.h"
#include "server/store/schema.h"
#include "server/store/upkeep.h"
#include "tests/support/scratch.h"

namespace segsurf::server {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

constexpr const char* kSeg = "1.2.840.10008.5.1.4.1.1.66.4";

class QueueSuite : public ::testing::TestWithParam<std::string> {
 protected:
  void SetUp() override {
    if (GetParam() == "Postgres") {
      if (std::getenv("SEGSURF_TEST_POSTGRES") == nullptr)
        GTEST_SKIP() << "SEGSURF_TEST_POSTGRES names no database";
      connect()->run(
          "DROP TABLE IF EXISTS schema_version, jobs, reports, deliveries, orders, audit", {});
    }
    queue = open();
  }

  std::unique_ptr<Database> connect() const {
    return GetParam() == "Postgres" ? open_postgres(std::getenv("SEGSURF_TEST_POSTGRES"))
                                    : open_sqlite(folder / "queue.sqlite");
  }
  std::unique_ptr<Queue> open(double lease_seconds = 60) const {
    return std::make_unique<Queue>(connect(), lease_seconds);
  }

  std::int64_t add(const std::string& name, std::int64_t bytes = 1) const {
    return add_job(*queue,
                   {{"PACS", "SEGSURF", "127.0.0.1"}, kSeg, name, "hash", "inputs/" + name, bytes})
        .id;
  }
  std::int64_t add_routed(const std::string& name, const Plan& plan = {.destinations = {"pacs"}},
                          std::int64_t bytes = 1) const {
    add(name, bytes);
    return finish_routing(*queue, claim(Step::route).value(), std::span(&plan, 1)).at(0);
  }
  std::int64_t add_meshed(const std::string& name,
                          const Plan& plan = {.destinations = {"pacs"}}) const {
    const std::int64_t id = add_routed(name, plan);
    finish_meshing(*queue, claim(Step::mesh).value(),
                   {"results/" + std::to_string(id), "uid-" + name, "{}"});
    return id;
  }
  std::optional<JobClaim> claim(Step step) const { return claim_job(*queue, step, Company::any); }
  void deliver(const std::string& destination, const DeliveryOutcome& outcome = {}) const {
    finish_delivery(*queue, claim_delivery(*queue, destination, Urgency::any).value(), outcome);
  }
  JobState state(std::int64_t id) const { return show_job(*queue, id).job.state; }

  segsurf::testing::Scratch folder;
  std::unique_ptr<Queue> queue;
};

TEST_P(QueueSuite, AJobIsDeliveredOnceEveryDestinationHasIt) {
  const std::int64_t id = add_meshed("a", {.destinations = {"pacs", "lab"}});
  queue = open();
  deliver("pacs");
  EXPECT_EQ(state(id), JobState::delivering);
  deliver("lab");
  EXPECT_EQ(state(id), JobState::delivered);
  EXPECT_FALSE(claim_delivery(*queue, "pacs", Urgency::any));
}

TEST_P(QueueSuite, TextStaysText) {
  const std::string text = "'); DROP TABLE jobs; -- $1 {now} 肝";
  const Job job = show_job(*queue, add_routed(text, {.rule = text})).job;
  EXPECT_EQ(job.input.sop_instance, text);
  EXPECT_EQ(job.plan.rule, text);
}

TEST_P(QueueSuite, PriorityComesFirstAndThenSmallInputs) {
  const std::int64_t large = add_routed("large", {}, 50'000'000);
  const std::int64_t small = add_routed("small", {});
  const std::int64_t urgent = add_routed("urgent", {.priority = 1}, 90'000'000);
  for (const std::int64_t id : {urgent, small, large})
    EXPECT_EQ(claim(Step::mesh).value().job.id, id);
}

TEST_P(QueueSuite, ConcurrentNodesNeverClaimTheSameJob) {
  for (int i = 0; i < 60; ++i) add(std::to_string(i));
  std::vector<std::future<std::vector<std::int64_t>>> nodes(3);
  for (auto& node : nodes) {
    node = std::async(std::launch::async, [own = open()] {
      std::vector<std::int64_t> ids;
      while (const auto claimed = claim_job(*own, Step::route, Company::any))
        ids.push_back(claimed->job.id);
      return ids;
    });
  }
  std::multiset<std::int64_t> all;
  for (auto& node : nodes) std::ranges::copy(node.get(), std::inserter(all, all.end()));
  EXPECT_EQ(all.size(), 60U);
  EXPECT_EQ(std::set(all.begin(), all.end()).size(), 60U);
}

TEST_P(QueueSuite, ANodeThatLostItsLeaseChangesNothing) {
  const std::int64_t id = add_routed("a");
  const auto slow = open(-1);
  const JobClaim stale = claim_job(*slow, Step::mesh, Company::any).value();
  EXPECT_EQ(recover_work(*queue, Abandoned::expired, 5).size(), 1U);
  finish_meshing(*queue, claim_job(*queue, Step::mesh, Company::alone).value(),
                 {"results/new", "uid", "{}"});
  EXPECT_FALSE(finish_meshing(*slow, stale, {"results/stale", "other", "{}"}));
  EXPECT_FALSE(set_back(*slow, stale, {JobState::failed}));
  renew_leases(*slow);
  EXPECT_TRUE(stale.lease->lost);
  EXPECT_EQ(show_job(*queue, id).job.result_file, "results/new");
}

TEST_P(QueueSuite, ALiveLeaseIsLeftAlone) {
  add("a");
  const auto held = claim(Step::route);
  EXPECT_THAT(recover_work(*open(), Abandoned::expired, 5), IsEmpty());
}

TEST_P(QueueSuite, AJobThatKillsTheNodeTakesNoOtherJobsTries) {
  const std::int64_t poison = add_routed("poison");
  const std::int64_t bystander = add_routed("bystander");
  claim(Step::mesh);
  claim(Step::mesh);
  for (int deaths = 0; deaths < 3; ++deaths) {
    recover_work(*queue, Abandoned::all, 3);
    EXPECT_FALSE(claim(Step::mesh));
    EXPECT_EQ(claim_job(*queue, Step::mesh, Company::alone).value().job.id, poison);
  }
  recover_work(*queue, Abandoned::all, 3);
  EXPECT_EQ(state(poison), JobState::failed);
  EXPECT_EQ(show_job(*queue, bystander).job.attempts, 0);
}

TEST_P(QueueSuite, AResendIsSkippedAndOtherContentIsFlagged) {
  const std::int64_t first = add_meshed("a");
  const Job resend = show_job(*queue, add_meshed("a")).job;
  EXPECT_EQ(resend.state, JobState::skipped);
  EXPECT_EQ(resend.result_file, show_job(*queue, first).job.result_file);
  EXPECT_THAT(add_job(*queue, {{}, "1.2", "a", "another hash", "inputs/b"}).flag,
              HasSubstr("other content"));
}

TEST_P(QueueSuite, BackOffHoldsUntilAnOperatorRetries) {
  const std::int64_t id = add_meshed("a");
  deliver("pacs", {DeliveryState::pending, "down", 1000});
  EXPECT_FALSE(claim_delivery(*queue, "pacs", Urgency::any));
  retry_job(*queue, id, {});
  EXPECT_TRUE(claim_delivery(*queue, "pacs", Urgency::retried));
}

TEST_P(QueueSuite, OnlyAReportOfEveryInstanceCommits) {
  const std::int64_t id = add_meshed("a");
  deliver("pacs", {DeliveryState::committing, "", 100, false, "1.1", {"2.1", "2.2"}});
  EXPECT_FALSE(record_commitment(*queue, {"9.9", {"2.1", "2.2"}}));
  record_commitment(*queue, {"1.1", {"2.1"}});
  deliver("pacs", {DeliveryState::committing, "", 100, false, "1.2", {"2.1", "2.2"}});
  record_commitment(*queue, {"1.2", {"2.2", "2.1"}});
  EXPECT_EQ(state(id), JobState::committed);
}

TEST_P(QueueSuite, CancellingEndsTheWorkInHand) {
  const std::int64_t id = add_routed("a");
  const JobClaim running = claim(Step::mesh).value();
  cancel_job(*queue, id);
  EXPECT_FALSE(finish_meshing(*queue, running, {"results/a", "uid", "{}"}));
  EXPECT_EQ(state(id), JobState::cancelled);
  EXPECT_THROW(cancel_job(*queue, id), NotAllowed);
  EXPECT_THROW(retry_job(*queue, 999, {}), NotAllowed);
}

TEST_P(QueueSuite, RetentionSparesUndeliveredAndUncommittedWork) {
  add_meshed("done");
  deliver("pacs");
  add_meshed("uncommitted");
  deliver("pacs", {DeliveryState::committing, "", 100, false, "1.1", {"2.1"}});
  add_meshed("failed");
  deliver("pacs", {DeliveryState::failed});
  add_meshed("pending");
  add("queued");
  EXPECT_THAT(purge_jobs(*queue, 1000).files, IsEmpty());
  EXPECT_THAT(purge_jobs(*queue, -1).files, ElementsAre("inputs/done", "results/1"));
}

TEST_P(QueueSuite, OrdersAreRememberedForAWhile) {
  const std::vector<dicom::Order> orders{
      {{{"AccessionNumber", "A1"}, {"StudyInstanceUID", "1.2"}}}};
  remember_orders(*queue, orders);
  remember_orders(*queue, orders);
  EXPECT_EQ(recall_orders(*queue, {"A1", ""}, 100).size(), 1U);
  EXPECT_THAT(recall_orders(*queue, {"", ""}, 100), IsEmpty());
  forget_orders(*queue, -1);
  EXPECT_THAT(recall_orders(*queue, {"A1", "1.2"}, 100), IsEmpty());
}

TEST_P(QueueSuite, AReviewHoldsAResultUntilItIsApproved) {
  const std::int64_t id = add_meshed("a", {.destinations = {"pacs"}, .review = true});
  EXPECT_TRUE(awaits_review(show_job(*queue, id).job));
  EXPECT_FALSE(claim_delivery(*queue, "pacs", Urgency::any));
  EXPECT_THROW(release_job(*queue, id), NotAllowed);
  EXPECT_THROW(approve_job(*queue, id, "uid-other", {}), NotAllowed);
  approve_job(*queue, id, "uid-a", {"lab"});
  deliver("lab");
  EXPECT_EQ(state(id), JobState::delivered);
  EXPECT_THROW(approve_job(*queue, id, "uid-a", {}), NotAllowed);
}

TEST_P(QueueSuite, AFollowUpKeepsTheInputFromRetention) {
  const std::int64_t id = add_meshed("a");
  deliver("pacs");
  const std::int64_t edit = add_follow_up(*queue, id, {.destinations = {"lab"}},
                                          StoredResult{"results/edit", "uid-edit", "{}"});
  EXPECT_EQ(state(edit), JobState::delivering);
  EXPECT_FALSE(claim(Step::mesh));
  EXPECT_THAT(purge_jobs(*queue, -1).files, ElementsAre("results/1"));
}

TEST_P(QueueSuite, ARetriedFollowUpKeepsItsPlanAndItsOriginalIsRoutedAnew) {
  const std::int64_t id = add_routed("a");
  cancel_job(*queue, id);
  std::this_thread::sleep_for(std::chrono::milliseconds(5));
  const std::int64_t again = add_follow_up(*queue, id, {.review = true});
  cancel_job(*queue, again);
  for (const std::int64_t each : {id, again}) retry_job(*queue, each, {});
  EXPECT_EQ(claim(Step::route).value().job.id, id);
  EXPECT_TRUE(claim(Step::mesh).value().job.plan.review);
}

TEST(Patience, SpreadsItsTriesOverHours) {
  const Patience usual{1, 6 * 3600};
  EXPECT_EQ(usual.wait_after(1), 1);
  EXPECT_EQ(usual.wait_after(40), 1800);
  EXPECT_FALSE(usual.is_spent_after(22));  // 2047 s and ten half hours have passed.
  EXPECT_TRUE(usual.is_spent_after(23));
}

TEST_P(QueueSuite, AResultFromBeforeAWorklistHoldCannotBeCorrectedAndSent) {
  const std::int64_t id = add_meshed("a", {});
  retry_job(*queue, id, {});
  set_back(*queue, claim(Step::route).value(), {JobState::held, "another patient's order"});
  EXPECT_THROW(add_follow_up(*queue, id, {.destinations = {"pacs"}},
                             StoredResult{"results/edit", "uid-edit", "{}"}),
               NotAllowed);
}

TEST_P(QueueSuite, ASearchTakesEachWordAsText) {
  add("a");
  JobClaim first = claim(Step::route).value();
  first.job.subject = {{"patient_name", "Ärger^50%"}};
  finish_routing(*queue, first, std::array{Plan{.rule = "Liver"}});
  add_routed("b");
  for (const char* words : {"äRGER, liver", "%", "1", "pacs 50%"})
    EXPECT_EQ(list_jobs(*queue, {.words = words}).size(), 1U) << words;
  for (const char* words : {"_", "ärger lung", "!", "\\"})
    EXPECT_THAT(list_jobs(*queue, {.state = JobState::queued, .words = words}), IsEmpty()) << words;
}

TEST_P(QueueSuite, AnAuditEntryIsThereBeforeItsOutcome) {
  const std::int64_t id = begin_audit(*queue, {.user = "anna", .action = "upload"});
  EXPECT_EQ(list_audit(*open(), INT64_MAX, 5).at(0).outcome, "begun");
  finish_audit(*queue, {.id = id, .outcome = "done"});
  EXPECT_EQ(list_audit(*open(), INT64_MAX, 5).at(0).outcome, "done");
}

TEST_P(QueueSuite, ALaterFormatIsRefused) {
  connect()->run("UPDATE schema_version SET version = 999", {});
  EXPECT_THROW(open(), NewerSchema);
}

INSTANTIATE_TEST_SUITE_P(On, QueueSuite, ::testing::Values("Sqlite", "Postgres"),
                         [](const auto& info) { return info.param; });

}  // namespace
}  // namespace segsurf::server
