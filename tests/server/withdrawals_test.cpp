// Rejection notes: what they name, when they go, and what becomes of a result that comes back.
#include "server/jobs/recall.h"
#include "server/store/withdrawal_flow.h"
#include "tests/server/queue_suite.h"

namespace segsurf::server {
namespace {

using ::testing::ElementsAre;
using ::testing::EndsWith;

/// A UID that ends in "?" has had no answer.
Receipt receipt_for(const std::vector<std::string>& uids, const std::string& place = "the pacs") {
  Receipt receipt;
  for (const std::string& uid : uids) {
    const bool is_confirmed = !uid.ends_with('?');
    receipt.copies.push_back({place, "1.2", "1.3", uid.substr(0, uid.find('?')), is_confirmed});
    if (is_confirmed) receipt.instances.push_back(uid);
    if (is_confirmed) continue;
    receipt.verdict = Verdict::not_now;
    receipt.is_unanswered = true;
  }
  return receipt;
}

std::vector<std::string> uids_of(const std::vector<Copy>& copies) {
  std::vector<std::string> uids;
  uids.reserve(copies.size());
  for (const Copy& copy : copies) uids.push_back(copy.uid);
  return uids;
}

class Withdrawals : public QueueSuite {
 protected:
  void SetUp() override {
    destinations["pacs"].place = "the pacs";
    destinations["pacs"].withdraws = true;
    QueueSuite::SetUp();
  }

  std::int64_t add_delivered(const std::string& name, const std::vector<std::string>& uids) {
    const std::int64_t id = add_meshed(name);
    deliver("pacs", receipt_for(uids));
    return id;
  }
  void reject(std::int64_t id) const { reject_job(*queue, id, {job(id).result.uid, "ben", "No"}); }
  std::optional<WithdrawalClaim> next_note() const {
    return claim_withdrawal(*queue, "pacs", destinations.at("pacs").place);
  }
  /// Returns what the next note names.
  std::vector<std::string> withdraw(const Receipt& receipt = {}) const {
    const WithdrawalClaim claim = next_note().value();
    EXPECT_TRUE(finish_withdrawal(*queue, claim, receipt, 0));
    return uids_of(claim.note.copies);
  }
  std::vector<std::string> to_remove(std::int64_t id) const {
    const JobView view = show_job(*queue, id);
    return uids_of(removal_asked(view.job, view.deliveries.back()).by_hand);
  }

  const Receipt refusal{Verdict::refused, {Why::refused, {"it names an unknown instance"}}};
};

TEST_P(Withdrawals, ANoteWaitsUntilTheReplacementIsCommitted) {
  const std::int64_t id = add_delivered("a", {"a1", "a2"});
  correct(id, "b");
  EXPECT_EQ(job(id).flag.code, Why::being_withdrawn);
  EXPECT_FALSE(next_note());
  deliver("pacs", receipt_for({"b1", "b2?"}));
  EXPECT_FALSE(next_note()) << "a part is not enough";
  Receipt whole = receipt_for({"b1", "b2"});
  whole.transaction = "7";
  deliver("pacs", whole, 100);
  EXPECT_FALSE(next_note());
  record_commitment(*queue, {"7", {"b1", "b2"}});
  queue = open();
  EXPECT_THAT(withdraw(), ElementsAre("a1", "a2"));
  EXPECT_FALSE(job(id).flag);
  EXPECT_FALSE(next_note());
}

TEST_P(Withdrawals, AnotherDestinationAtTheSameArchiveIsNoReplacement) {
  destinations["lab"].place = "the pacs";
  reload();
  const std::int64_t id = add_delivered("a", {"a1"});
  correct(id, "b", plan_for({"pacs", "lab"}));
  deliver("lab", receipt_for({"b2"}));
  EXPECT_FALSE(next_note());
  deliver("pacs", receipt_for({"b1"}));
  EXPECT_THAT(withdraw(), ElementsAre("a1"));
}

TEST_P(Withdrawals, AFirstTryThatWasCutOffLeavesTheListIncomplete) {
  const std::int64_t id = add_meshed("a");
  ASSERT_TRUE(next_for("pacs"));
  queue = open();
  recover_work(*queue, Abandoned::all, 5, [](const std::string& /*token*/) { return false; });
  reject(id);
  const JobView view = show_job(*queue, id);
  EXPECT_TRUE(removal_asked(view.job, view.deliveries.back()).is_incomplete);
}

TEST_P(Withdrawals, ALaterVersionMustHaveAllItsResultsThere) {
  add_delivered("a", {"a1"});
  add("a new");
  const std::array plans{plan_for({"pacs"}), Plan{.profile = "smooth", .destinations = {"pacs"}}};
  finish_routing(*queue, compare_next(), plans);
  mesh_next("b");
  deliver("pacs", receipt_for({"b1"}));
  EXPECT_FALSE(next_note());
  mesh_next("c");
  deliver("pacs", receipt_for({"c1"}));
  EXPECT_THAT(withdraw(), ElementsAre("a1"));
}

TEST_P(Withdrawals, NoNoteNamesWhatIsCurrent) {
  const std::int64_t id = add_delivered("a", {"a1", "both"});
  add_routed("a new");
  mesh_next("a");
  deliver("pacs", receipt_for({"a1", "both"}));
  EXPECT_FALSE(next_note()) << "the later version has made the very same result";
  correct(id + 1, "b");
  deliver("pacs", receipt_for({"b1", "both"}));
  EXPECT_THAT(withdraw(), ElementsAre("a1"));
  EXPECT_FALSE(next_note()) << "one note serves both jobs";
  EXPECT_FALSE(job(id).flag);
  EXPECT_FALSE(job(id + 1).flag);
}

TEST_P(Withdrawals, AResultIsHeldIfItBringsAnInstanceThatWasWithdrawn) {
  const std::int64_t id = add_delivered("a", {"a1", "both"});
  reject(id);
  withdraw();
  const std::int64_t edit = correct(id, "b");
  approve_job(*queue, edit, {"uid-b"});
  deliver("pacs", receipt_for({"b1", "both"}));
  EXPECT_EQ(job(edit).reason.code, Why::withdrawn);
}

TEST_P(Withdrawals, UndoingACorrectionInTimeWithdrawsOnlyTheCorrection) {
  const std::int64_t id = add_delivered("a", {"a1"});
  correct(id, "b");
  deliver("pacs", receipt_for({"b1"}));
  withdraw({Verdict::destination_down, {Why::destination_down, {"no answer"}}});
  restore_job(*queue, id);
  EXPECT_FALSE(next_note());
  deliver("pacs", receipt_for({"a1"}));
  EXPECT_EQ(state(id), JobState::delivered);
  EXPECT_THAT(withdraw(), ElementsAre("b1"));
}

TEST_P(Withdrawals, UndoingItTooLateHoldsTheOriginalAndKeepsTheCorrectionThere) {
  const std::int64_t id = add_delivered("a", {"a1"});
  const std::int64_t edit = correct(id, "b");
  deliver("pacs", receipt_for({"b1"}));
  withdraw();
  restore_job(*queue, id);
  EXPECT_EQ(job(id).reason.code, Why::withdrawn);
  EXPECT_THROW(retry_job(*queue, id, {}), NotAllowed);
  const std::int64_t resend = add_meshed("a");
  EXPECT_EQ(job(resend).reason.code, Why::withdrawn);
  cancel_job(*queue, resend);
  EXPECT_FALSE(next_for("pacs"));
  EXPECT_FALSE(next_note());
  EXPECT_EQ(job(edit).flag.code, Why::being_withdrawn);

  retry_job(*queue, id, {.destinations = {"pacs"}});
  deliver("pacs", receipt_for({"a1"}));
  EXPECT_THAT(describe(job(id).reason), EndsWith("check that it is shown there"));
  EXPECT_THAT(withdraw(), ElementsAre("b1"));
  reject(id);
  EXPECT_THAT(withdraw(), ElementsAre("a1")) << "it can be withdrawn once more";
}

TEST_P(Withdrawals, ANoteOnTheWireCountsUntilItIsKnownToHaveFailed) {
  for (const bool is_unanswered : {false, true}) {
    start_afresh();
    const std::int64_t id = add_delivered("a", {"a1"});
    reject(id);
    const WithdrawalClaim claim = next_note().value();
    restore_job(*queue, id);
    approve_job(*queue, id, {"uid-a"});
    EXPECT_EQ(job(id).reason.code, Why::withdrawn);
    EXPECT_THROW(retry_job(*queue, id, {.destinations = {"pacs"}}), NotAllowed);
    finish_withdrawal(*queue, claim, {.verdict = Verdict::not_now, .is_unanswered = is_unanswered},
                      0);
    EXPECT_FALSE(next_note());
    EXPECT_EQ(state(id), is_unanswered ? JobState::held : JobState::delivering);
  }
}

TEST_P(Withdrawals, ACrashSendsTheSameNoteAgainAndKeepsItsResult) {
  const std::int64_t id = add_delivered("a", {"a1"});
  reject(id);
  const WithdrawalClaim first = next_note().value();
  EXPECT_FALSE(claim_withdrawal(*open(), "pacs", "the pacs")) << "another node";
  EXPECT_EQ(purge_jobs(*queue, -1).jobs, 0);
  recover_work(*queue, Abandoned::all, 1, [](const std::string& /*token*/) { return false; });
  EXPECT_FALSE(finish_withdrawal(*queue, first, {}, 0));
  retry_job(*queue, id, {});
  const WithdrawalClaim second = next_note().value();
  EXPECT_EQ(second.note.uid, first.note.uid);
  EXPECT_EQ(second.header_file, job(id).result.file);
  finish_withdrawal(*queue, second, {}, 0);
  EXPECT_EQ(purge_jobs(*queue, -1).jobs, 1);
}

TEST_P(Withdrawals, WhatArrivesAfterARejectionIsWithdrawnAndADoubtHasItsOwnNote) {
  const std::int64_t id = add_meshed("a");
  const DeliveryClaim claim = next_for("pacs").value();
  reject(id);
  EXPECT_FALSE(finish_delivery(*queue, claim, {receipt_for({"a1", "a2?"})}));
  EXPECT_THAT(withdraw(), ElementsAre("a1"));
  EXPECT_THAT(withdraw(refusal), ElementsAre("a2"));
  EXPECT_THAT(describe(job(id).flag), EndsWith("remove instance a2 from pacs if it is there"));
  retry_job(*queue, id, {});
  EXPECT_THAT(withdraw(), ElementsAre("a2"));
  EXPECT_FALSE(job(id).flag);
}

TEST_P(Withdrawals, ATryThatWasNotRecordedKeepsTheFlag) {
  const std::int64_t id = add_meshed("a");
  next_for("pacs");
  recover_work(*queue, Abandoned::all, 1, [](const std::string& /*token*/) { return false; });
  retry_job(*queue, id, {});
  deliver("pacs", receipt_for({"a1"}));
  reject(id);
  EXPECT_THAT(withdraw(), ElementsAre("a1"));
  EXPECT_THAT(describe(job(id).flag), EndsWith("whatever else an unrecorded try brought to pacs"));
}

TEST_P(Withdrawals, NotesFollowTheConfiguration) {
  const auto configure = [this](const std::string& place, bool withdraws) {
    destinations["pacs"].place = place;
    destinations["pacs"].withdraws = withdraws;
    reload();
    review_recalls(*queue);
  };
  configure("the pacs", false);
  const std::int64_t id = add_delivered("a", {"a1"});
  reject(id);
  EXPECT_THAT(to_remove(id), ElementsAre("a1"));
  configure("the pacs", true);
  EXPECT_THAT(to_remove(id), ElementsAre());
  configure("another pacs", true);
  EXPECT_FALSE(next_note()) << "it has never had the instance";
  EXPECT_THAT(to_remove(id), ElementsAre("a1"));
  configure("the pacs", true);
  EXPECT_THAT(withdraw(), ElementsAre("a1"));
}

INSTANTIATE_TEST_SUITE_P(On, Withdrawals, ::testing::Values("Sqlite", "Postgres"),
                         [](const auto& database) { return database.param; });

}  // namespace
}  // namespace segsurf::server
