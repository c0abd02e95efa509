#include "server/store/delivery_flow.h"

#include <algorithm>

#include "server/jobs/recall.h"
#include "server/store/dispatch.h"
#include "server/store/moves.h"
#include "server/store/outages.h"
#include "server/store/records.h"

namespace segsurf::server {
namespace {

/// It is true of a try even if its lease has been lost, as by a rejection meanwhile.
void record_copies(Transaction& transaction, Delivery& delivery, const Receipt& receipt) {
  const bool has_brought_nothing =
      receipt.verdict != Verdict::stored && !receipt.is_unanswered && receipt.instances.empty();
  if (receipt.copies.empty() && !has_brought_nothing) return;
  for (const Copy& copy : receipt.copies) {
    const auto known = std::ranges::find_if(
        delivery.copies, [&copy](const Copy& each) { return each.is_same_as(copy); });
    if (known == delivery.copies.end()) {
      delivery.copies.push_back(copy);
    } else if (copy.is_confirmed) {
      known->is_confirmed = true;
    }
  }
  delivery.unlisted_attempts = std::max(0, delivery.unlisted_attempts - 1);
  transaction.post("UPDATE deliveries SET copies = $2, unlisted_attempts = $3 WHERE id = $1",
                   {delivery.id, encode_copies(delivery.copies), delivery.unlisted_attempts});
}

/// No answer tells whether an archive has really undone a rejection, so the job says so.
Reason remark_on_arrival(const Delivery& delivery, const Receipt& receipt) {
  const bool was_withdrawn =
      std::ranges::count(notes_for(delivery), WithdrawalState::revoked, &Withdrawal::state) > 0;
  return was_withdrawn ? Reason{Why::stored_after_withdrawal} : receipt.reason;
}

void record_outcome(Transaction& transaction, Delivery& delivery, const DeliveryOutcome& outcome) {
  const Receipt& receipt = outcome.receipt;
  if (!receipt.is_unanswered) --delivery.unanswered_attempts;
  if (receipt.verdict == Verdict::stored || !receipt.instances.empty()) {
    delivery.arrived_at = delivery.read_at;
    delivery.address = outcome.address;
    delivery.is_recalled = false;
    for (const std::string& uid : receipt.instances) {
      if (std::ranges::count(delivery.instances, uid) == 0) delivery.instances.push_back(uid);
    }
  }
  if (receipt.verdict != Verdict::stored) {
    record_failure(transaction, delivery, receipt, outcome.delay_seconds);
  } else if (receipt.transaction.empty()) {
    move_delivery(transaction, delivery, DeliveryEvent::arrive,
                  remark_on_arrival(delivery, receipt));
  } else {
    delivery.transaction = receipt.transaction;
    transaction.post(
        "INSERT INTO commitments VALUES ($1, $2, $3, $4)",
        {receipt.transaction, delivery.id, outcome.address, encode_uids(receipt.instances)});
    move_delivery(transaction, delivery, DeliveryEvent::await_report,
                  remark_on_arrival(delivery, receipt), outcome.delay_seconds);
  }
}

}  // namespace

std::optional<DeliveryClaim> claim_delivery(Queue& queue, const std::string& destination,
                                            Urgency urgency) {
  // No later input with other bytes waits for the router.
  static const std::string is_unchallenged =
      "(SELECT 1 FROM inputs later WHERE later.state = 'received' AND later.sop_instance = "
      "(SELECT sop_instance FROM inputs WHERE id = "
      "(SELECT input_id FROM jobs WHERE id = waiting.job_id)) AND "
      "(SELECT later.id > id AND later.hash <> hash FROM inputs WHERE id = "
      "(SELECT input_id FROM jobs WHERE id = waiting.job_id)) AND "
      "(SELECT state FROM jobs WHERE input_id = later.id LIMIT 1) = 'queued' LIMIT 1) IS NULL";
  const std::string token = Queue::new_token();
  Transaction transaction(queue, Transaction::Kind::claim);
  transaction.post(
      "UPDATE deliveries SET lease = $1, lease_until = {now} + $2, attempts = attempts + 1, "
      "unanswered_attempts = unanswered_attempts + 1, unlisted_attempts = unlisted_attempts + 1 "
      "WHERE id = ("
      "SELECT id FROM deliveries waiting WHERE state = 'pending' AND lease = '' AND "
      "destination = $3 AND not_before <= {now} * $4 AND " +
          is_unchallenged + " ORDER BY priority DESC, not_before, id LIMIT 1 {skip_locked})",
      {token, queue.lease_seconds(), destination, urgency == Urgency::any ? 1 : 0});
  std::vector<Delivery> found = load_deliveries(transaction, "lease = $1 AND lease <> ''", {token});
  if (found.empty()) return {};
  DeliveryClaim claim{std::move(found.front())};
  transaction.commit();
  claim.lease = queue.track(token);
  return claim;
}

bool finish_delivery(Queue& queue, const DeliveryClaim& claim, const DeliveryOutcome& outcome) {
  Transaction transaction(queue, Transaction::Kind::lazy);
  bool is_ours = false;
  change_delivery(transaction, claim.delivery.job, claim.delivery.id, [&](Delivery& delivery) {
    is_ours = delivery.lease == claim.lease->token;
    record_copies(transaction, delivery, outcome.receipt);
    if (is_ours) record_outcome(transaction, delivery, outcome);
  });
  if (is_ours) follow_outage(transaction, claim.delivery.destination, outcome.receipt);
  transaction.commit();
  return is_ours;
}

void change_delivery(Transaction& transaction, std::int64_t job, std::int64_t delivery,
                     const std::function<void(Delivery&)>& change) {
  JobView view = load_view(transaction, job);
  const auto found = std::ranges::find(view.deliveries, delivery, &Delivery::id);
  if (found == view.deliveries.end()) return;
  change(*found);
  follow_deliveries(transaction, view);
}

void record_failure(Transaction& transaction, Delivery& delivery, const Receipt& receipt,
                    double delay_seconds) {
  if (receipt.verdict == Verdict::refused) {
    move_delivery(transaction, delivery, DeliveryEvent::fail, receipt.reason);
    return;
  }
  if (receipt.verdict == Verdict::doubtful) {
    const Patience patience = transaction.queue().policy_for(delivery.destination).patience;
    const int attempts = ++delivery.doubtful_attempts;
    if (patience.is_spent_after(attempts)) {
      move_delivery(transaction, delivery, DeliveryEvent::fail, given_up(receipt.reason, attempts));
      return;
    }
    delay_seconds = patience.wait_after(attempts);
  }
  move_delivery(transaction, delivery, DeliveryEvent::try_later, receipt.reason, delay_seconds);
}

}  // namespace segsurf::server
