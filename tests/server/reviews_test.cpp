// Corrections and rejections: which result stands, and what is kept of who said so.
#include "config/config.h"
#include "tests/server/queue_suite.h"

namespace segsurf::server {
namespace {

TEST_P(QueueSuite, ACorrectionStopsItsOriginalAndFlagsWhatHasGone) {
  const std::int64_t id = add_meshed("a", plan_for({"pacs", "lab"}));
  deliver("pacs");
  const std::int64_t edit = correct(id, "b");
  EXPECT_FALSE(next_for("lab"));
  EXPECT_EQ(job(id).reason.code, Why::superseded);
  EXPECT_THAT(describe(job(id).flag), ::testing::EndsWith("remove instance uid-a from pacs"));
  EXPECT_THROW(retry_job(*queue, id, {}), NotAllowed);
  EXPECT_THROW(retry_job(*queue, id, {.destinations = {"lab"}}), NotAllowed);
  EXPECT_EQ(job(add_meshed("a")).reason.code, Why::superseded) << "nor does a resend get round it";
  EXPECT_EQ(next_for("pacs").value().delivery.job, edit);
  EXPECT_FALSE(next_for("pacs"));
}

TEST_P(QueueSuite, ASecondCorrectionOfOneOriginalMustNotLoseTheFirst) {
  const std::int64_t id = add_meshed("a");
  const std::int64_t first = correct(id, "b");
  EXPECT_THROW(correct(id, "c"), NotAllowed);
  cancel_job(*queue, first);
  const std::int64_t second = correct(id, "c");
  EXPECT_EQ(job(first).result.corrected_by, second);
  EXPECT_THROW(correct(id, "d"), NotAllowed);
  EXPECT_EQ(state(second), JobState::delivering);
}

TEST_P(QueueSuite, RestoringAnOriginalSupersedesTheLastOfItsCorrections) {
  const std::int64_t id = add_meshed("a");
  const std::int64_t first = correct(id, "b");
  const std::int64_t second = correct(first, "c");
  deliver("pacs");
  restore_job(*queue, id, "anna");
  EXPECT_EQ(job(second).flag.code, Why::must_be_removed);
  EXPECT_EQ(state(first), JobState::held);
  deliver("pacs");
  EXPECT_EQ(state(id), JobState::delivered);
  // The same correction again is the same result, which must not be left to supersede itself.
  const std::int64_t again = correct(id, "b");
  EXPECT_EQ(job(id).result.corrected_by, again);
  EXPECT_EQ(job(next_for("pacs").value().delivery.job).result.uid, "uid-b");
}

TEST_P(QueueSuite, ARejectedResultIsNotSentUntilItIsRestoredAndApproved) {
  const std::int64_t id = add_meshed("a", plan_for({"pacs", "lab"}));
  deliver("pacs");
  EXPECT_THROW(reject_job(*queue, id, {"uid-a", "ben", " \n"}), config::ConfigError);
  EXPECT_THROW(reject_job(*queue, id, {"uid-other", "ben", "Wrong"}), NotAllowed);
  reject_job(*queue, id, {"uid-a", "ben", "The tumour is missed"});
  EXPECT_EQ(job(id).reason.code, Why::rejected);
  EXPECT_EQ(job(id).flag.code, Why::sent_before_rejection);
  EXPECT_THROW(retry_job(*queue, id, {}), NotAllowed);
  EXPECT_THROW(approve_job(*queue, id, {"uid-a"}), NotAllowed);
  EXPECT_EQ(job(add_meshed("a")).reason.code, Why::rejected);
  restore_job(*queue, id, "anna");
  EXPECT_FALSE(next_for("lab"));
  EXPECT_EQ(job(id).flag.code, Why::sent_before_rejection);
  approve_job(*queue, id, {"uid-a", {}, "anna", "It is a cyst"});
  EXPECT_FALSE(job(id).flag);
  EXPECT_EQ(next_for("lab").value().delivery.job, id);
  std::vector<std::string> said;
  for (const Review& each : show_job(*queue, id).reviews)
    said.push_back(each.verdict + " " + each.user + " " + each.comment);
  EXPECT_THAT(said, ::testing::ElementsAre("rejected ben The tumour is missed", "restored anna ",
                                           "approved anna It is a cyst"));
}

TEST_P(QueueSuite, TheCorrectionOfARejectedResultIsReviewed) {
  const std::int64_t id = add_meshed("a");
  reject_job(*queue, id, {"uid-a", "ben", "Jane Roe's spleen leaks"});
  const std::int64_t edit = correct(id, "b");
  EXPECT_TRUE(awaits_review(job(edit)));
  EXPECT_EQ(show_job(*queue, correct(edit, "c")).earlier_reviews.at(0).job, id);
  EXPECT_TRUE(awaits_review(job(add_meshed("a new")))) << "and so is a later version";
  purge_jobs(*queue, -1);
  EXPECT_EQ(show_job(*queue, id).reviews.at(0).comment, "") << "it may name the patient";
}

TEST_P(QueueSuite, AReviewThatAPersonAsksForBindsTheOriginalsOtherFollowUps) {
  const std::int64_t id = add_meshed("a");
  correct(id, "b", plan_for({"pacs"}, true));
  const std::int64_t again = add_rerun(*queue, id, {.profile = "smooth", .destinations = {"pacs"}});
  mesh_next("smoother");
  EXPECT_TRUE(awaits_review(job(again)));
}

TEST_P(QueueSuite, RetentionLetsGoOfAnOriginalOnlyOnceItsCorrectionHasGoneOut) {
  const std::int64_t id = add_meshed("a", plan_for({"pacs"}, true));
  reject_job(*queue, correct(id, "b"), {"uid-b", "ben", "Worse"});
  purge_jobs(*queue, -1);
  EXPECT_EQ(state(id), JobState::held);
  approve_job(*queue, correct(id, "c"), {"uid-c"});
  deliver("pacs");
  purge_jobs(*queue, -1);
  purge_jobs(*queue, -1);
  EXPECT_TRUE(job(id).purged);
}

TEST_P(QueueSuite, SendingAgainGoesOnlyWhereItIsAskedTo) {
  const std::int64_t id = add_meshed("a");
  deliver("pacs");
  retry_job(*queue, id, {.destinations = {"lab"}});
  EXPECT_FALSE(next_for("pacs"));
  deliver("lab");
  EXPECT_EQ(state(id), JobState::delivered);
  const std::int64_t held = add_meshed("b", plan_for({"pacs"}, true));
  EXPECT_THROW(retry_job(*queue, held, {.destinations = {"lab"}}), NotAllowed);
}

}  // namespace
}  // namespace segsurf::server
