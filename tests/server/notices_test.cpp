// What webhooks are told, and how long the queue keeps it for them.
#include "server/store/notices.h"

#include <fmt/format.h>

#include "tests/server/queue_suite.h"

namespace segsurf::server {
namespace {

using ::testing::ElementsAre;

void subscribe(Queue& queue, const std::string& name, std::vector<config::Event> events) {
  renew_webhooks(queue, {{name, {.events = std::move(events)}}});
}

/// Each as in "failed 7 input_refused".
std::vector<std::string> take_notices(Queue& queue, const std::string& webhook = "ops") {
  std::vector<std::string> told;
  while (const auto claim = claim_notice(queue, webhook)) {
    const Notice& notice = claim->notice;
    told.push_back(fmt::format("{} {} {}", name_of(notice.event),
                               notice.job == 0 ? notice.destination : std::to_string(notice.job),
                               notice.code));
    finish_notice(queue, *claim);
  }
  return told;
}

TEST_P(QueueSuite, EachWebhookHearsOfWhatWasCommittedAndWhatItAskedFor) {
  using enum config::Event;
  subscribe(*queue, "ops", {failed, held, awaits_review, flagged, delivered});
  subscribe(*queue, "pager", {failed});
  const std::int64_t id = add_meshed("a", plan_for({"pacs"}, true));
  EXPECT_THROW(approve_job(*queue, id, {"uid-a", {"nowhere"}}), NotAllowed) << "it would be held";
  approve_job(*open(), id, {"uid-a"});
  deliver_for_commitment("7", 100);
  EXPECT_THAT(take_notices(*queue), ElementsAre("awaits_review 1 awaits_review"));
  record_commitment(*queue, {"7", {"2.1", "2.2"}});
  reject_job(*queue, id, {"uid-a", "ben", "It leaks"});
  add_meshed("a");
  add("b");
  set_back(*queue, compare_next(), {JobEvent::fail, {Why::input_refused, {"Mrs Roe's liver"}}});
  EXPECT_THAT(take_notices(*queue), ElementsAre("delivered 1 ", "flagged 1 sent_before_rejection",
                                                "held 2 rejected", "failed 3 input_refused"));
  EXPECT_THAT(take_notices(*queue, "pager"), ElementsAre("failed 3 input_refused"));
}

TEST_P(QueueSuite, AnOutageIsToldOnceAndOnlyIfItLasts) {
  subscribe(*queue, "ops", {config::Event::destination_down, config::Event::destination_up});
  const Receipt down{Verdict::destination_down, {Why::destination_down, {"no answer"}}};
  destinations["pacs"].down_after_seconds = 3600;
  reload();
  add_meshed("a");
  deliver("pacs", down);
  deliver("pacs");
  EXPECT_THAT(take_notices(*queue), ElementsAre());
  destinations["pacs"].down_after_seconds = 0;
  add_meshed("b");
  for (int restart = 0; restart < 3; ++restart) {
    queue = open();
    deliver("pacs", down);
  }
  deliver("pacs");
  EXPECT_THAT(take_notices(*queue),
              ElementsAre("destination_down pacs destination_down", "destination_up pacs "));
}

TEST_P(QueueSuite, AnOutageEndsWhenAnyInstanceIsStored) {
  subscribe(*queue, "ops", {config::Event::destination_down, config::Event::destination_up});
  const Receipt down{Verdict::destination_down, {Why::destination_down, {"no answer"}}};
  destinations["pacs"].down_after_seconds = 0;
  reload();
  add_meshed("a");
  deliver("pacs", down);
  deliver("pacs", {Verdict::refused, {Why::refused, {"not the report"}}, {"2.1"}});
  add_meshed("b");
  deliver("pacs", down);
  const std::string told = "destination_down pacs destination_down";
  EXPECT_THAT(take_notices(*queue), ElementsAre(told, "destination_up pacs ", told));
}

TEST_P(QueueSuite, ANoticeHasOneSenderAtATimeAndOutlastsIt) {
  subscribe(*queue, "ops", {config::Event::awaits_review});
  add_meshed("a", plan_for({"pacs"}, true));
  const NoticeClaim first = claim_notice(*queue, "ops").value();
  renew_leases(*queue);
  EXPECT_FALSE(first.lease->lost.stop_requested());
  const auto other = open();
  EXPECT_FALSE(claim_notice(*other, "ops"));
  recover_work(*other, Abandoned::all, 1, [](const std::string& /*token*/) { return false; });
  EXPECT_EQ(claim_notice(*other, "ops").value().notice.token, first.notice.token);
}

TEST_P(QueueSuite, NoticesThatNobodyTakesAreBoundedInAgeAndNumber) {
  subscribe(*queue, "ops", {config::Event::failed});
  {
    Transaction transaction(*queue, Transaction::Kind::lazy);
    for (const std::int64_t id : {1, 2, 3}) add_notice(transaction, {config::Event::failed, id});
    transaction.post("UPDATE notices SET happened_at = 1 WHERE id = 3");
    transaction.post(
        "WITH RECURSIVE n(i) AS (SELECT 2 UNION ALL SELECT i + 1 FROM n WHERE i < $1) "
        "INSERT INTO notices (webhook, token, event, facts, happened_at) "
        "SELECT 'ops', '', 'failed', '', {now} FROM n",
        {kMostNotices});
    transaction.commit();
  }
  EXPECT_EQ(drop_old_notices(*queue).at("ops"), 2);
  EXPECT_EQ(count_troubles(*queue).pending_notices.at("ops"), kMostNotices);
  EXPECT_EQ(claim_notice(*queue, "ops").value().notice.job, 2);
}

}  // namespace
}  // namespace segsurf::server
