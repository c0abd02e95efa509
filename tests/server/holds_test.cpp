// A hold belongs to an input or a result, so that no other job gets round it.
#include "tests/server/queue_suite.h"

namespace segsurf::server {
namespace {

using ::testing::AllOf;
using ::testing::HasSubstr;

TEST_P(QueueSuite, AReviewHoldsAResultUntilItIsApproved) {
  const std::int64_t id = add_meshed("a", plan_for({"pacs"}, true));
  EXPECT_TRUE(awaits_review(job(id)));
  EXPECT_FALSE(next_for("pacs"));
  EXPECT_THROW(release_job(*queue, id), NotAllowed);
  EXPECT_THROW(approve_job(*queue, id, {"uid-other"}), NotAllowed);
  approve_job(*queue, id, {"uid-a", {"lab"}, "anna"});
  deliver("lab");
  EXPECT_EQ(state(id), JobState::delivered);
  EXPECT_EQ(job(id).approved_by, "anna");
  EXPECT_THROW(approve_job(*queue, id, {"uid-a"}), NotAllowed);
}

TEST_P(QueueSuite, AReviewBindsTheJobsBeforeAndAfterThatHaveTheSameResult) {
  const std::int64_t before = add_meshed("a", plan_for({"lab"}));
  const std::int64_t reviewed = add_meshed("a", plan_for({"pacs"}, true));
  cancel_job(*queue, reviewed);
  const std::int64_t after = add_meshed("a", plan_for({"pacs"}));
  EXPECT_TRUE(awaits_review(job(before)) && awaits_review(job(after)));
  EXPECT_FALSE(next_for("lab") || next_for("pacs"));
  approve_job(*queue, after, {"uid-a"});
  EXPECT_TRUE(next_for("lab") && next_for("pacs"));
}

TEST_P(QueueSuite, WhatIsMadeFromAReviewedResultIsReviewedToo) {
  const std::int64_t id = add_meshed("a", plan_for({"pacs"}, true));
  approve_job(*queue, id, {"uid-a"});
  EXPECT_TRUE(awaits_review(job(correct(id, "edit"))));
  const std::int64_t again = add_rerun(*queue, id, {.profile = "smooth", .destinations = {"pacs"}});
  mesh_next("smoother");
  EXPECT_TRUE(awaits_review(job(again)));
}

TEST_P(QueueSuite, AnotherPatientsOrderHoldsEveryCopyUntilOneIsReleased) {
  const std::int64_t first = add_meshed("a");
  add("a");
  set_back(*queue, compare_next(), {JobEvent::hold, {Why::other_patient}});
  EXPECT_EQ(job(first).reason.code, Why::other_patient);
  EXPECT_THROW(correct(first, "edit"), NotAllowed);
  EXPECT_EQ(job(add_meshed("a")).reason.code, Why::other_patient);
  EXPECT_FALSE(next_for("pacs"));
  release_job(*queue, first);
  EXPECT_EQ(next_for("pacs").value().delivery.job, first);
}

TEST_P(QueueSuite, AResultFromBeforeAWorklistHoldCannotBeCorrectedAndSent) {
  const std::int64_t id = add_meshed("a", plan_for({}));
  retry_job(*queue, id, {});
  set_back(*queue, compare_next(), {JobEvent::hold, {Why::worklist, {"several match"}}});
  EXPECT_THROW(correct(id, "edit"), NotAllowed);
}

TEST_P(QueueSuite, ALaterVersionHoldsWhatWaitsAndFlagsWhatHasGone) {
  const std::int64_t first = add_meshed("a", plan_for({"pacs", "lab"}));
  deliver("lab");
  add("a new");
  EXPECT_FALSE(next_for("pacs")) << "not even before the router has compared them";
  route_next(plan_for({"pacs"}));
  EXPECT_EQ(job(first).reason.code, Why::superseded);
  EXPECT_THAT(describe(job(first).flag),
              AllOf(HasSubstr("job 2"), HasSubstr("PatientName changed"),
                    ::testing::EndsWith("remove instance uid-a from lab")));
  EXPECT_THROW(retry_job(*queue, first, {.ignore_worklist = true}), NotAllowed);
  EXPECT_THROW(approve_job(*queue, first, {"uid-a"}), NotAllowed);
  EXPECT_THROW(correct(first, "edit"), NotAllowed);
  dismiss_flag(*queue, first);
  dismiss_flag(*queue, 2);
  EXPECT_EQ(count_troubles(*queue).flagged_jobs, 0);
}

TEST_P(QueueSuite, WhatIsSupersededOnTheWireIsFlaggedIfItArrivesAndHeldIfNot) {
  const std::int64_t id = add_meshed("a", plan_for({"pacs", "lab"}));
  const DeliveryClaim arrives = next_for("pacs").value();
  const DeliveryClaim fails = next_for("lab").value();
  add_routed("a new");
  finish_delivery(*queue, arrives, {});
  finish_delivery(*queue, fails, {{Verdict::destination_down}});
  EXPECT_FALSE(next_for("lab"));
  EXPECT_THAT(describe(job(id).flag), ::testing::EndsWith("remove instance uid-a from pacs"));
}

TEST_P(QueueSuite, TheLaterVersionWinsThoughTheEarlierIsRoutedLast) {
  const std::int64_t earlier = add("a", 50'000'000);
  const std::int64_t later = add_meshed("a new");
  compare_next();
  EXPECT_EQ(job(earlier).input.superseded_by, later);
  EXPECT_EQ(state(earlier), JobState::held);
  EXPECT_EQ(state(later), JobState::delivering);
}

TEST_P(QueueSuite, AnOldVersionThatComesBackWaitsForAPerson) {
  for (const char* name : {"a", "a new"}) {
    add_meshed(name);
    deliver("pacs");
  }
  const std::int64_t copy = add("a");
  compare_next();
  EXPECT_EQ(job(copy).reason.code, Why::superseded);
  EXPECT_EQ(job(1).flag.code, Why::must_be_removed);
  EXPECT_THROW(restore_job(*queue, 2), NotAllowed);
  restore_job(*queue, copy);
  route_next(plan_for({"pacs"}));
  mesh_next("a");
  deliver("pacs");
  EXPECT_FALSE(job(1).flag);
  EXPECT_EQ(job(2).flag.code, Why::must_be_removed);
}

TEST_P(QueueSuite, ARestoredVersionIsSentAgainSinceItMayHaveBeenRemoved) {
  add_meshed("a");
  deliver("pacs");
  const std::int64_t skipped = add_meshed("a");
  for (const std::int64_t restored : {std::int64_t{1}, skipped}) {
    add_meshed("a new " + std::to_string(restored));
    deliver("pacs");
    restore_job(*queue, restored);
    route_next(plan_for({"pacs"}));
    deliver("pacs");
    EXPECT_EQ(state(restored), JobState::delivered);
  }
}

TEST_P(QueueSuite, WhatIsSentAgainAfterItsFlagWasDismissedIsFlaggedAgain) {
  for (const char* name : {"a", "a new"}) {
    add_meshed(name);
    deliver("pacs");
  }
  dismiss_flag(*queue, 1);
  restore_job(*queue, 1);
  route_next(plan_for({"pacs"}));
  deliver("pacs");
  restore_job(*queue, 2);
  EXPECT_EQ(job(1).flag.code, Why::must_be_removed);
}

TEST_P(QueueSuite, RestoringLiftsNoHoldForAnotherPatient) {
  const std::int64_t id = add("a");
  set_back(*queue, compare_next(), {JobEvent::hold, {Why::other_patient}});
  add_routed("a new");
  restore_job(*queue, id);
  EXPECT_EQ(job(id).input.state, InputState::other_patient);
}

TEST_P(QueueSuite, AReviewBindsWhatIsMadeOfTheSameInstanceLater) {
  const std::int64_t first = add_meshed("a", plan_for({"pacs"}, true));
  retry_job(*queue, first, {});
  Plan catch_all = plan_for({"pacs"});
  catch_all.profile = "smooth";
  route_next(catch_all);
  mesh_next("smoother");
  EXPECT_TRUE(awaits_review(job(first)));
  EXPECT_TRUE(awaits_review(job(add_meshed("a new", catch_all))));
}

Plan plan_with_order(const std::string& procedure, std::vector<std::string> destinations) {
  Plan plan = plan_for(std::move(destinations));
  plan.order = {{{"RequestedProcedureID", procedure}}};
  return plan;
}

TEST_P(QueueSuite, ACorrectedOrderSupersedesTheResultForTheOldOne) {
  const std::int64_t id = add_meshed("a", plan_with_order("old", {"pacs", "lab"}));
  deliver("pacs");
  deliver("lab", {Verdict::refused});
  retry_job(*queue, id, {});
  route_next(plan_with_order("new", {"pacs", "lab"}));
  mesh_next("for the new order");
  EXPECT_THAT(describe(job(id).flag), HasSubstr("order changed; remove instance uid-a from pacs"));
  for (const char* destination : {"pacs", "lab"})
    EXPECT_EQ(next_for(destination).value().delivery.job, id + 1);
}

TEST_P(QueueSuite, ACorrectedOrderHoldsAllThatWasMadeForTheOldOneByAnyRecipe) {
  const std::int64_t id = add_meshed("a", plan_with_order("left", {"pacs"}));
  const std::int64_t edit = correct(id, "edit", job(id).plan);
  Plan other_rule = plan_with_order("right", {"lab"});
  other_rule.segments = {2};
  add_routed("a", other_rule);
  mesh_next("right");
  EXPECT_EQ(job(id).reason.code, Why::superseded);
  EXPECT_EQ(job(edit).reason.code, Why::superseded);
  EXPECT_FALSE(next_for("pacs"));
}

TEST_P(QueueSuite, WhatWentOutBeforeAnotherPatientsOrderCameIsFlagged) {
  const std::int64_t id = add_meshed("a");
  deliver("pacs");
  add("a");
  set_back(*queue, compare_next(), {JobEvent::hold, {Why::other_patient}});
  EXPECT_EQ(job(id).flag.code, Why::sent_for_other_patient);
}

TEST_P(QueueSuite, ARetryNeverSendsTheOldResultForAnotherRecipe) {
  const std::int64_t id = add_meshed("a", plan_for({"pacs", "gone"}));
  deliver("pacs");
  retry_job(*queue, id, {});
  Plan print = plan_for({"lab"});
  print.profile = "smooth";
  route_next(print);
  EXPECT_EQ(state(id), JobState::delivered);
  EXPECT_FALSE(next_for("lab"));
  EXPECT_EQ(claim(Step::mesh).value().job.plan.profile, "smooth");
}

TEST_P(QueueSuite, ARuleThatWasJoinedWithAnotherStillGetsItsDestination) {
  std::array plans{plan_for({"pacs"}), plan_for({"gone"})};
  plans[1].profile = "smooth";
  add("a");
  finish_routing(*queue, compare_next(), plans);
  mesh_next("a");
  mesh_next("smoother");
  deliver("pacs");
  retry_job(*queue, 2, {});
  route_next(plan_for({"pacs", "lab"}));
  mesh_next("a");
  EXPECT_TRUE(next_for("lab") && !next_for("pacs"));
}

TEST_P(QueueSuite, SendingAgainPassesOverADestinationThatIsGone) {
  const std::int64_t id = add_meshed("a", plan_for({"pacs", "lab"}));
  deliver("pacs");
  deliver("lab");
  destinations.erase("lab");
  reload();
  retry_job(*queue, id, {});
  EXPECT_THAT(count_troubles(*queue).unserved_destinations, ::testing::ElementsAre("pacs"));
  deliver("pacs");
  EXPECT_EQ(state(id), JobState::delivered);
}

TEST_P(QueueSuite, ARenamedDestinationHoldsItsResultsUntilTheyAreRoutedAnew) {
  const std::int64_t id = add_meshed("a", plan_for({"pacs", "lab"}));
  const std::int64_t edit = correct(add_meshed("b"), "edit");
  deliver("lab");
  destinations["archive"] = destinations.extract("pacs").mapped();
  reload();
  EXPECT_THAT(describe(job(id).reason), HasSubstr("'pacs' is no longer configured"));
  retry_job(*queue, id, {});
  route_next(plan_for({"archive", "lab"}));
  deliver("archive");
  EXPECT_EQ(state(id), JobState::delivered);
  EXPECT_FALSE(claim(Step::mesh) || next_for("lab"));
  EXPECT_THROW(retry_job(*queue, edit, {}), NotAllowed);
  approve_job(*queue, edit, {"uid-edit", {"archive"}});
  deliver("archive");
  EXPECT_EQ(state(edit), JobState::delivered);
}

TEST_P(QueueSuite, ADestinationIsKnownWhileAnyNodeServesIt) {
  const std::int64_t id = add_meshed("a");
  destinations.erase("pacs");
  reload();
  EXPECT_EQ(state(id), JobState::held);
  announce_node(*open(), {.destinations = {"pacs"}});
  reload();
  EXPECT_EQ(state(id), JobState::delivering);
}

}  // namespace
}  // namespace segsurf::server
