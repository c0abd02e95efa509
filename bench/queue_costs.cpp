// Times the queue's operations behind 100,000 old jobs: queue_costs FILE.sqlite | postgresql://...

#include <fmt/format.h>

#include <chrono>
#include <future>

#include "server/store/delivery_flow.h"
#include "server/store/inputs.h"
#include "server/store/views.h"

namespace {

using namespace segsurf::server;

constexpr int kJobs = 500;

std::unique_ptr<Queue> open(const std::string& place) {
  return std::make_unique<Queue>(
      place.starts_with("postgres") ? open_postgres(place) : open_sqlite(place), 600,
      Destinations{{"pacs", {}}});
}

double milliseconds_each(int count, const std::function<void()>& work) {
  const auto start = std::chrono::steady_clock::now();
  for (int i = 0; i < count; ++i) work();
  return std::chrono::duration<double, std::milli>(std::chrono::steady_clock::now() - start)
             .count() /
         count;
}

void add_old_jobs(Queue& queue) {
  Transaction transaction(queue, Transaction::Kind::synced);
  transaction.run(
      "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 100000) "
      "INSERT INTO inputs (state, calling_ae, called_ae, address, is_upload, sop_class, "
      "sop_instance, hash, file, bytes) "
      "SELECT 'current', 'A', 'B', 'C', 0, 'D', 'u' || i, 'h', 'i' || i, 1 FROM n");
  transaction.run("INSERT INTO results (uid, file) SELECT 'r' || id, 'f' || id FROM inputs");
  transaction.run(
      "INSERT INTO jobs (state, step, received_at, updated_at, waiting_since, turn, input_id, "
      "result_uid) SELECT 'delivered', 'deliver', id, id, id, id, id, 'r' || id FROM inputs");
  transaction.run(
      "INSERT INTO deliveries (job_id, destination, state, updated_at, priority, not_before) "
      "SELECT id, 'pacs', 'delivered', 0, 0, 0 FROM jobs");
  transaction.commit();
}

void add_one(Queue& queue) {
  const std::string name = Queue::new_token();
  add_job(queue, {{"A", "B", "C"}, "D", name, name, name, 1});
}

/// Takes whichever jobs are there one step further each.
void advance(Queue& queue) {
  const Plan plan{.destinations = {"pacs"}};
  if (auto claim = claim_job(queue, Step::route)) {
    record_comparison(queue, *claim, {});
    finish_routing(queue, *claim, std::span(&plan, 1));
  }
  if (const auto claim = claim_job(queue, Step::mesh)) {
    find_made_at(queue, claim->lease->token);
    finish_meshing(queue, *claim, {claim->lease->token, claim->lease->token, "{}"});
  }
  if (const auto claim = claim_delivery(queue, "pacs", Urgency::any))
    finish_delivery(queue, *claim, {});
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc != 2) throw std::runtime_error("name a new SQLite file or an empty PostgreSQL database");
  const auto queue = open(argv[1]);
  add_old_jobs(*queue);
  fmt::print("add {:.2f} ms, ", milliseconds_each(kJobs, [&] { add_one(*queue); }));
  fmt::print("claim {:.2f} ms, ",
             milliseconds_each(kJobs, [&] { claim_job(*queue, Step::route).value(); }));
  fmt::print("list 50 {:.1f} ms, ", milliseconds_each(20, [&] { list_jobs(*queue, {}); }));
  fmt::print("count {:.1f} ms", milliseconds_each(20, [&] { count_jobs(*queue); }));
  for (const int nodes : {1, 4}) {
    const double total = milliseconds_each(1, [&] {
      std::vector<std::future<void>> running(nodes);
      for (auto& node : running) {
        node = std::async(std::launch::async, [&, own = open(argv[1])] {
          for (int i = 0; i < kJobs / nodes; ++i) {
            add_one(*own);
            advance(*own);
          }
        });
      }
      for (auto& node : running) node.get();
    });
    fmt::print(", whole jobs on {} connections {:.0f}/s", nodes, 1000 * kJobs / total);
  }
  fmt::print("\n");
} catch (const std::exception& error) {
  fmt::print(stderr, "queue_costs: {}\n", error.what());
  return 1;
}
