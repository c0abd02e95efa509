#include "server/store/delivery_flow.h"

#include <algorithm>

#include "server/jobs/recall.h"
#include "server/store/moves.h"
#include "server/store/outages.h"
#include "server/store/records.h"

namespace segsurf::server {
namespace {

constexpr std::string_view kCountTry =
    "attempts = attempts + 1, unanswered_attempts = unanswered_attempts + 1, "
    "unlisted_attempts = unlisted_attempts + 1";

constexpr const char* kPutBack =
    "UPDATE deliveries SET lease = '', is_being_made = 0 WHERE id = $1 AND lease = $2 AND "
    "is_being_made = 1";

/// For the row named `waiting`: no later input with other bytes waits for the router.
constexpr std::string_view kIsUnchallenged =
    "(SELECT 1 FROM inputs later WHERE later.state = 'received' AND later.sop_instance = "
    "(SELECT sop_instance FROM inputs WHERE id = "
    "(SELECT input_id FROM jobs WHERE id = waiting.job_id)) AND "
    "(SELECT later.id > id AND later.hash <> hash FROM inputs WHERE id = "
    "(SELECT input_id FROM jobs WHERE id = waiting.job_id)) AND "
    "(SELECT state FROM jobs WHERE input_id = later.id LIMIT 1) = 'queued' LIMIT 1) IS NULL";

/// What a try has brought is recorded even if its lease was lost, as by a rejection meanwhile.
void record_copies(Transaction& transaction, Delivery& delivery, const Receipt& receipt) {
  const bool has_brought_nothing =
      receipt.verdict != Verdict::stored && !receipt.is_unanswered && receipt.instances.empty();
  if (!has_brought_nothing) {
    // What has gone out just now has been neither dealt with nor withdrawn.
    delivery.dismissed = Task::none;
    delivery.shown_standing = Standing::stands;
    save_recall(transaction, delivery);
  }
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
    if (delivery.address != outcome.address) delivery.stored_so_far.clear();
    for (const std::string& uid : receipt.instances) {
      if (std::ranges::count(delivery.stored_so_far, uid) == 0)
        delivery.stored_so_far.push_back(uid);
    }
    if (receipt.verdict == Verdict::stored) delivery.stored_so_far.clear();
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
                                            Urgency urgency, Purpose purpose) {
  const std::string token = Queue::new_token();
  Transaction transaction(queue, Transaction::Kind::claim);
  transaction.post(
      "UPDATE deliveries SET lease = $1, lease_until = {now} + $2, " +
          std::string(purpose == Purpose::send ? kCountTry : "is_being_made = 1") +
          " WHERE id = (SELECT id FROM deliveries waiting WHERE state = 'pending' AND lease = '' "
          "AND destination = $3 AND not_before <= {now} * $4 AND " +
          std::string(kIsUnchallenged) +
          " ORDER BY priority DESC, not_before, id LIMIT 1 {skip_locked})",
      {token, queue.lease_seconds(), destination, urgency == Urgency::any ? 1 : 0});
  std::vector<Delivery> found = load_deliveries(transaction, "lease = $1 AND lease <> ''", {token});
  if (found.empty()) return {};
  DeliveryClaim claim{std::move(found.front())};
  transaction.commit();
  claim.lease = queue.track(token);
  return claim;
}

bool begin_sending(Queue& queue, DeliveryClaim& claim) {
  Transaction transaction(queue, Transaction::Kind::claim);
  const std::vector<Value> own{claim.delivery.id, claim.lease->token};
  transaction.post("UPDATE deliveries AS waiting SET is_being_made = 0, " + std::string(kCountTry) +
                       " WHERE id = $1 AND lease = $2 AND is_being_made = 1 AND " +
                       std::string(kIsUnchallenged),
                   own);
  transaction.post(kPutBack, own);
  std::vector<Delivery> found = load_deliveries(transaction, "id = $1 AND lease = $2", own);
  transaction.commit();
  if (!found.empty()) claim.delivery = std::move(found.front());
  return !found.empty();
}

void put_back(Queue& queue, const DeliveryClaim& claim) {
  Transaction transaction(queue, Transaction::Kind::claim);
  transaction.post(kPutBack, {claim.delivery.id, claim.lease->token});
  transaction.commit();
}

void show_wait(Queue& queue, const DeliveryClaim& claim, const Reason& reason) {
  Transaction transaction(queue, Transaction::Kind::lazy);
  transaction.post("UPDATE deliveries SET reason = $3 WHERE id = $1 AND lease = $2",
                   {claim.delivery.id, claim.lease->token, encode_reason(reason)});
  transaction.touch(load_job(transaction, claim.delivery.job).input.sop_instance);
  transaction.commit();
}

bool finish_delivery(Queue& queue, const DeliveryClaim& claim, const DeliveryOutcome& outcome) {
  Transaction transaction(queue, Transaction::Kind::lazy);
  std::vector<Delivery> found = load_deliveries(transaction, "id = $1", {claim.delivery.id});
  if (found.empty()) return false;
  Delivery& delivery = found.front();
  const bool is_ours = delivery.lease == claim.lease->token;
  record_copies(transaction, delivery, outcome.receipt);
  if (is_ours) {
    record_outcome(transaction, delivery, outcome);
    follow_outage(transaction, delivery.destination, outcome.receipt);
  } else {
    transaction.touch(load_job(transaction, delivery.job).input.sop_instance);
  }
  transaction.commit();
  return is_ours;
}

std::vector<Delivery> find_subfolders_to_mark(Queue& queue, const std::string& destination) {
  Transaction transaction(queue, Transaction::Kind::read);
  return load_deliveries(transaction,
                         "destination = $1 AND standing <> shown_standing AND lease || '' = '' AND "
                         "arrived_at + unanswered_attempts > 0 LIMIT 100",
                         {destination});
}

void record_marked_subfolder(Queue& queue, const Delivery& delivery) {
  Transaction transaction(queue, Transaction::Kind::lazy);
  // A try that has begun since may have brought the subfolder anew.
  transaction.post("UPDATE deliveries SET shown_standing = $2 WHERE id = $1 AND attempts = $3",
                   {delivery.id, name_of(delivery.standing), delivery.attempts});
  transaction.commit();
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
