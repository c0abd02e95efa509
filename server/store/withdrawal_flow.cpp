#include "server/store/withdrawal_flow.h"

#include <fmt/format.h>

#include "server/jobs/family.h"
#include "server/store/families.h"
#include "server/store/moves.h"
#include "server/store/outages.h"
#include "server/store/records.h"

namespace segsurf::server {
namespace {

void record_answer(Transaction& transaction, Withdrawal& note, const Receipt& receipt,
                   double delay_seconds) {
  if (!receipt.is_unanswered) --note.unanswered_attempts;
  if (receipt.verdict == Verdict::stored || receipt.verdict == Verdict::refused) {
    move_withdrawal(
        transaction, note,
        receipt.verdict == Verdict::stored ? WithdrawalEvent::arrive : WithdrawalEvent::fail,
        receipt.reason);
    return;
  }
  if (receipt.verdict == Verdict::doubtful) {
    const Patience patience = transaction.queue().policy_for(note.destination).patience;
    const int attempts = ++note.doubtful_attempts;
    if (patience.is_spent_after(attempts)) {
      move_withdrawal(transaction, note, WithdrawalEvent::fail, given_up(receipt.reason, attempts));
      return;
    }
    delay_seconds = patience.wait_after(attempts);
  }
  move_withdrawal(transaction, note, WithdrawalEvent::try_later, receipt.reason, delay_seconds);
}

}  // namespace

std::optional<WithdrawalClaim> claim_withdrawal(Queue& queue, const std::string& destination,
                                                const std::string& place) {
  const auto find_next = [&](Transaction& transaction) {
    return load_withdrawals(transaction,
                            "state = 'pending' AND destination = $1 AND place = $2 AND lease = '' "
                            "AND not_before <= {now} ORDER BY not_before, id LIMIT 1",
                            {destination, place});
  };
  if (Transaction look(queue, Transaction::Kind::read); find_next(look).empty()) return {};
  // Synced: a power cut must not make us forget that a note may have gone out, nor why.
  Transaction transaction(queue, Transaction::Kind::synced);
  std::vector<Withdrawal> found = find_next(transaction);
  if (found.empty()) return {};
  WithdrawalClaim claim{std::move(found.front())};
  const std::string token = Queue::new_token();
  ++claim.note.attempts;
  transaction.post(
      "UPDATE withdrawals SET lease = $2, lease_until = {now} + $3, attempts = attempts + 1, "
      "unanswered_attempts = unanswered_attempts + 1 WHERE id = $1",
      {claim.note.id, token, queue.lease_seconds()});
  const FamilyRecords family = load_family(transaction, claim.note.sop_instance);
  claim.header_file = Family(family.jobs, family.notes).header_file(claim.note);
  transaction.commit();
  claim.lease = queue.track(token);
  return claim;
}

bool finish_withdrawal(Queue& queue, const WithdrawalClaim& claim, const Receipt& receipt,
                       double delay_seconds) {
  Transaction transaction(queue, Transaction::Kind::lazy);
  std::vector<Withdrawal> found =
      load_withdrawals(transaction, "id = $1 AND lease = $2", {claim.note.id, claim.lease->token});
  if (found.empty()) return false;
  record_answer(transaction, found.front(), receipt, delay_seconds);
  // What the note names falls to a person after all, whatever they have dismissed before.
  if (found.front().state == WithdrawalState::failed) {
    transaction.post(
        "UPDATE deliveries SET dismissed = 'none' WHERE job_id = $1 AND destination = $2",
        {claim.note.job, claim.note.destination});
  }
  follow_outage(transaction, claim.note.destination, receipt);
  transaction.commit();
  return true;
}

void revoke_notes(Transaction& transaction, const Job& job, const Delivery& delivery) {
  const std::string place = transaction.queue().policy_for(delivery.destination).place;
  for (Withdrawal& note :
       load_withdrawals(transaction, "sop_instance = $1", {job.input.sop_instance})) {
    if (!hides(note, delivery, job.result.uid, place)) continue;
    if (!note.lease.empty()) {
      throw NotAllowed(fmt::format("a rejection note for job {} is being sent to {} just now",
                                   job.id, note.destination));
    }
    move_withdrawal(transaction, note, WithdrawalEvent::revoke);
  }
}

void retry_notes(Transaction& transaction, const Job& job) {
  for (Withdrawal& note : load_withdrawals(transaction, "result_uid = $1", {job.result.uid})) {
    if (!note.lease.empty() || !next_state(note.state, WithdrawalEvent::retry)) continue;
    note.doubtful_attempts = 0;
    move_withdrawal(transaction, note, WithdrawalEvent::retry);
  }
}

}  // namespace segsurf::server
