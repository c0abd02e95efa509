#include <future>
#include <set>

#include "server/store/audit.h"
#include "server/store/orders.h"
#include "server/store/schema.h"
#include "tests/server/queue_suite.h"

namespace segsurf::server {
namespace {

using ::testing::ElementsAre;
using ::testing::IsEmpty;

bool blame_nothing(const std::string& /*token*/) {
  return false;
}

bool blame_all(const std::string& /*token*/) {
  return true;
}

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
      while (const auto claimed = claim_job(*own, Step::route)) ids.push_back(claimed->job.id);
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
  const JobClaim stale = claim_job(*slow, Step::mesh).value();
  recover_work(*queue, Abandoned::expired, 5, blame_nothing);
  retry_job(*queue, id, {});
  route_next(plan_for({"pacs"}));
  mesh_next("a");
  EXPECT_FALSE(finish_meshing(*slow, stale, {"results/stale", "other", "{}"}));
  EXPECT_FALSE(set_back(*slow, stale, {JobEvent::fail}));
  renew_leases(*slow);
  EXPECT_TRUE(stale.lease->lost.stop_requested());
  EXPECT_EQ(job(id).result.file, "results/1");
}

TEST_P(QueueSuite, ALiveLeaseIsLeftAlone) {
  const std::int64_t id = add("a");
  const JobClaim held = claim(Step::route).value();
  recover_work(*open(), Abandoned::expired, 5, blame_all);
  EXPECT_EQ(job(id).lease, held.lease->token);
}

TEST_P(QueueSuite, OnlyTheWorkThatCrashedTheNodeIsBlamed) {
  const std::int64_t poison = add_routed("poison");
  const std::int64_t bystander = add_routed("bystander");
  const JobClaim crashing = claim(Step::mesh).value();
  claim(Step::mesh);
  recover_work(*queue, Abandoned::all, 1,
               [&](const std::string& token) { return token == crashing.lease->token; });
  EXPECT_EQ(state(poison), JobState::failed);
  EXPECT_EQ(job(bystander).reason.code, Why::node_died);
  EXPECT_EQ(job(bystander).attempts, 0);
}

TEST_P(QueueSuite, ADeathDuringADeliveryCountsAndLetsOthersGoFirst) {
  const std::int64_t first = add_meshed("a");
  const std::int64_t second = add_meshed("b");
  next_for("pacs");
  recover_work(*queue, Abandoned::all, 1, blame_nothing);
  EXPECT_EQ(state(first), JobState::delivering);
  EXPECT_EQ(show_job(*queue, first).deliveries.at(0).attempts, 1);
  EXPECT_EQ(next_for("pacs").value().delivery.job, second);
  recover_work(*queue, Abandoned::all, 1, blame_all);
  EXPECT_EQ(state(second), JobState::failed);
}

TEST_P(QueueSuite, OnlyARecentResendToTheSamePlaceIsSkipped) {
  const std::int64_t first = add_meshed("a");
  const Job resend = job(add_meshed("a"));
  EXPECT_EQ(resend.reason.code, Why::resend);
  EXPECT_EQ(resend.result.file, job(first).result.file);
  deliver("pacs");
  EXPECT_EQ(state(add_meshed("a")), JobState::skipped);
  destinations.at("pacs").address = "elsewhere";
  reload();
  EXPECT_EQ(state(add_meshed("a")), JobState::delivering);
  deliver("pacs");
  destinations.at("pacs").resend_seconds = 0;
  reload();
  EXPECT_EQ(state(add_meshed("a")), JobState::delivering);
}

TEST_P(QueueSuite, AResultThatRetentionHasDeletedIsMadeWithItsOldTimesAndSentAgain) {
  add_meshed("a");
  deliver("pacs");
  purge_jobs(*queue, -1);
  EXPECT_EQ(find_made_at(*queue, "uid-a"), "then");
  const Job resend = job(add_meshed("a"));
  EXPECT_EQ(resend.state, JobState::delivering);
  EXPECT_EQ(resend.result.file, "results/2");
}

TEST_P(QueueSuite, BackOffHoldsUntilAnOperatorRetries) {
  const std::int64_t id = add_meshed("a");
  deliver("pacs", {Verdict::destination_down}, 1000);
  EXPECT_FALSE(next_for("pacs"));
  retry_job(*queue, id, {});
  EXPECT_TRUE(claim_delivery(*queue, "pacs", Urgency::retried));
}

TEST_P(QueueSuite, OnlyAReportOfEveryInstanceCommits) {
  const std::int64_t id = add_meshed("a");
  deliver_for_commitment("1.1", 100);
  EXPECT_FALSE(record_commitment(*queue, {"9.9", {"2.1", "2.2"}}));
  record_commitment(*queue, {"1.1", {"2.1"}});
  deliver_for_commitment("1.2", 100);
  record_commitment(*queue, {"1.2", {"2.2", "2.1"}});
  EXPECT_EQ(state(id), JobState::committed);
}

TEST_P(QueueSuite, ALateReportCommitsEvenWhatHasBeenGivenUp) {
  const std::int64_t id = add_meshed("a");
  for (int i = 0; i < Patience::kLeastAttempts; ++i) {
    EXPECT_EQ(count_troubles(*queue).overdue_commitments, i > 0 ? 1 : 0);
    deliver_for_commitment("1." + std::to_string(i), -1);
    expire_commitments(*queue);
  }
  EXPECT_EQ(state(id), JobState::failed);
  record_commitment(*queue, {"1.0", {"2.1", "2.2"}});
  EXPECT_EQ(state(id), JobState::committed);
}

TEST_P(QueueSuite, ALateReportFromAnotherArchiveOrOnAnEarlierSendingCommitsNothing) {
  const std::int64_t id = add_meshed("a");
  deliver_for_commitment("1.1", -1);
  expire_commitments(*queue);
  destinations.at("pacs").address = "elsewhere";
  reload();
  record_commitment(*queue, {"1.1", {"2.1", "2.2"}});
  deliver_for_commitment("1.2", 100);
  retry_job(*queue, id, {});
  EXPECT_FALSE(record_commitment(*queue, {"1.2", {"2.1", "2.2"}}));
  EXPECT_EQ(state(id), JobState::delivering);
}

TEST_P(QueueSuite, AnArchiveThatLacksResourcesUsesUpNoPatience) {
  const std::int64_t id = add_meshed("a");
  for (int i = 0; i < 2 * Patience::kLeastAttempts; ++i) {
    deliver_for_commitment(std::to_string(i), 100);
    record_commitment(*queue, {std::to_string(i), {}, {0x0213}});
  }
  EXPECT_EQ(state(id), JobState::delivering);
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
  deliver_for_commitment("1.1", 100);
  add_meshed("failed");
  deliver("pacs", {Verdict::refused});
  add_meshed("pending");
  add("queued");
  EXPECT_THAT(purge_jobs(*queue, 1000).files, IsEmpty());
  EXPECT_THAT(purge_jobs(*queue, -1).files, ElementsAre("inputs/1", "results/1"));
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

TEST_P(QueueSuite, AFollowUpKeepsTheInputFromRetention) {
  const std::int64_t id = add_meshed("a");
  deliver("pacs");
  const std::int64_t edit = correct(id, "edit", plan_for({"lab"}));
  dismiss_flag(*queue, id);
  EXPECT_EQ(state(edit), JobState::delivering);
  EXPECT_FALSE(claim(Step::mesh));
  EXPECT_THAT(purge_jobs(*queue, -1).files, ElementsAre("results/1"));
}

TEST_P(QueueSuite, ARetriedFollowUpKeepsItsPlanAndItsOriginalIsRoutedAnew) {
  const std::int64_t id = add_routed("a");
  cancel_job(*queue, id);
  const std::int64_t again = add_rerun(*queue, id, {.review = true});
  cancel_job(*queue, again);
  for (const std::int64_t each : {id, again}) retry_job(*queue, each, {});
  EXPECT_EQ(claim(Step::route).value().job.id, id);
  EXPECT_TRUE(claim(Step::mesh).value().job.plan.review);
}

TEST_P(QueueSuite, EachOfSeveralJobsOfOneInputIsRoutedAnewByItself) {
  std::array plans{plan_for({"pacs"}), plan_for({"lab"})};
  plans[1].profile = "smooth";
  add("a");
  finish_routing(*queue, compare_next(), plans);
  cancel_job(*queue, 2);
  retry_job(*queue, 2, {});
  plans[1].destinations = {"pacs"};
  finish_routing(*queue, compare_next(), plans);
  EXPECT_EQ(list_jobs(*queue, {}).size(), 2U);
  EXPECT_EQ(job(2).plan.profile, "smooth");
  EXPECT_THAT(job(2).plan.destinations, ElementsAre("pacs"));
}

TEST(Patience, SpreadsItsTriesOverHours) {
  const Patience usual{1, 6 * 3600};
  EXPECT_EQ(usual.wait_after(1), 1);
  EXPECT_EQ(usual.wait_after(40), 1800);
  EXPECT_FALSE(usual.is_spent_after(22));  // 2047 s and ten half hours have passed.
  EXPECT_TRUE(usual.is_spent_after(23));
}

TEST_P(QueueSuite, ASearchTakesEachWordAsText) {
  add("a");
  JobClaim first = claim(Step::route).value();
  first.job.input.subject = {{"patient_name", "Ärger^50%"}};
  finish_routing(*queue, first, std::array{Plan{.rule = "Liver"}});
  add_routed("b");
  for (const char* words : {"äRGER, liver", "%", "1", "pacs 50%"})
    EXPECT_EQ(list_jobs(*queue, {.words = words}).size(), 1U) << words;
  for (const char* words : {"_", "ärger lung", "!", "\\"})
    EXPECT_THAT(list_jobs(*queue, {.state = JobState::queued, .words = words}), IsEmpty()) << words;
}

TEST_P(QueueSuite, AnAuditEntryIsThereBeforeItsOutcome) {
  const std::int64_t id = add_audit(*queue, {.user = "anna", .action = "upload"});
  EXPECT_EQ(list_audit(*open(), {}).at(0).outcome, "begun");
  finish_audit(*queue, {.id = id, .outcome = "done"});
  EXPECT_EQ(list_audit(*open(), {}).at(0).outcome, "done");
}

TEST_P(QueueSuite, ALaterFormatIsRefused) {
  connect()->run("UPDATE schema_version SET version = 999", {});
  EXPECT_THROW(open(), NewerSchema);
}

INSTANTIATE_TEST_SUITE_P(On, QueueSuite, ::testing::Values("Sqlite", "Postgres"),
                         [](const auto& info) { return info.param; });

}  // namespace
}  // namespace segsurf::server
