#include "server/store/delivery_flow.h"

#include <fmt/format.h>

#include <algorithm>

#include "pipeline/base/text.h"
#include "server/store/records.h"

namespace segsurf::server {
namespace {

using Kind = Transaction::Kind;

void settle_job(Transaction& transaction, std::int64_t job) {
  std::array<bool, kDeliveryStateNames.size()> seen{};
  std::vector<std::string> reasons;
  for (const Row& row : transaction.run(
           "SELECT " + delivery_columns() + " FROM deliveries WHERE job_id = $1 ORDER BY id",
           {job})) {
    const Delivery delivery = read_delivery(row);
    seen.at(static_cast<std::size_t>(delivery.state)) = true;
    if (!delivery.reason.empty()) reasons.push_back(delivery.destination + ": " + delivery.reason);
  }
  const auto any = [&seen](DeliveryState state) {
    return seen.at(static_cast<std::size_t>(state));
  };
  JobState state = any(DeliveryState::committed) && !any(DeliveryState::committing)
                       ? JobState::committed
                       : JobState::delivered;
  if (any(DeliveryState::failed)) state = JobState::failed;
  if (any(DeliveryState::pending)) state = JobState::delivering;
  transaction.run("UPDATE jobs SET state = $2, reason = $3, updated_at = {now} WHERE id = $1",
                  {job, name_of(state), fmt::to_string(fmt::join(reasons, "; "))});
}

/// `condition` picks the delivery by `key`, which it calls $1.
std::optional<Delivery> move_on(Transaction& transaction, const std::string& condition,
                                const std::string& key, DeliveryOutcome outcome,
                                const PatienceOf& patience_of) {
  const Rows found =
      transaction.run("SELECT id, doubts, destination FROM deliveries WHERE " + condition, {key});
  if (found.empty()) return {};
  const int doubts = static_cast<int>(to_int(found[0][1])) + (outcome.doubt ? 1 : 0);
  const Patience patience = patience_of ? patience_of(found[0][2]) : Patience();
  if (outcome.doubt) outcome.delay_seconds = patience.wait_after(doubts);
  if (outcome.doubt && patience.is_spent_after(doubts)) {
    outcome.state = DeliveryState::failed;
    outcome.reason += fmt::format("; given up after {} tries", doubts);
  }
  const Delivery delivery = read_delivery(
      transaction
          .run("UPDATE deliveries SET state = $2, reason = $3, not_before = {now} + $4, doubts = "
               "$5, commitment = $6, instances = $7, "
               "lease = '', updated_at = {now} WHERE id = $1 RETURNING " +
                   delivery_columns(),
               {to_int(found[0][0]), name_of(outcome.state), outcome.reason, outcome.delay_seconds,
                doubts, outcome.transaction, fmt::to_string(fmt::join(outcome.instances, " "))})
          .at(0));
  settle_job(transaction, delivery.job);
  return delivery;
}

constexpr const char* kAwaitsReport = "state = 'committing' AND commitment = $1";

}  // namespace

std::optional<DeliveryClaim> claim_delivery(Queue& queue, const std::string& destination,
                                            Urgency urgency) {
  const std::string token = Queue::new_token();
  Transaction transaction(queue, Kind::claim);
  const Rows rows = transaction.run(
      "UPDATE deliveries SET lease = $1, lease_until = {now} + $2, attempts = attempts + 1 WHERE "
      "id = ("
      "SELECT id FROM deliveries WHERE state = 'pending' AND lease = '' AND destination = $3 AND "
      "not_before <= {now} * $4 "
      "ORDER BY priority DESC, not_before, id LIMIT 1 {skip_locked}) RETURNING " +
          delivery_columns(),
      {token, queue.lease_seconds(), destination, urgency == Urgency::any ? 1 : 0});
  if (rows.empty()) return {};
  DeliveryClaim claim{read_delivery(rows[0])};
  claim.result_file =
      transaction.run("SELECT result_file FROM jobs WHERE id = $1", {claim.delivery.job})
          .at(0)
          .at(0);
  transaction.commit();
  claim.lease = queue.track(token);
  return claim;
}

std::optional<Delivery> finish_delivery(Queue& queue, const DeliveryClaim& claim,
                                        const DeliveryOutcome& outcome,
                                        const PatienceOf& patience) {
  Transaction transaction(queue, Kind::lazy);
  auto delivery =
      move_on(transaction, "lease = $1 AND lease <> ''", claim.lease->token, outcome, patience);
  transaction.commit();
  return delivery;
}

std::optional<Delivery> finish_commitment(Queue& queue, const std::string& transaction_uid,
                                          const DeliveryOutcome& outcome,
                                          const PatienceOf& patience) {
  Transaction transaction(queue, Kind::lazy);
  auto delivery = move_on(transaction, kAwaitsReport, transaction_uid, outcome, patience);
  transaction.commit();
  return delivery;
}

std::optional<Delivery> record_commitment(Queue& queue, const dicom::CommitmentReport& report,
                                          const PatienceOf& patience) {
  const std::string uid = printable(report.transaction);
  Transaction transaction(queue, Kind::lazy);
  const Rows found = transaction.run(
      std::string("SELECT instances FROM deliveries WHERE ") + kAwaitsReport, {uid});
  if (found.empty()) return {};
  const auto is_kept = [&report](std::string_view instance) {
    return std::ranges::count(report.kept, instance) > 0;
  };
  DeliveryOutcome outcome{DeliveryState::committed};
  if (!report.failures.empty() || !std::ranges::all_of(split(found[0][0], ' '), is_kept)) {
    const std::string cause = report.failures.empty()
                                  ? "the report leaves an instance out"
                                  : dicom::describe_status(report.failures.front());
    outcome = {DeliveryState::pending, "storage commitment was refused: " + cause, 0, true};
  }
  auto delivery = move_on(transaction, kAwaitsReport, uid, outcome, patience);
  transaction.announce(Topic::deliver);
  transaction.commit();
  return delivery;
}

std::vector<Delivery> expire_commitments(Queue& queue, const PatienceOf& patience) {
  const Rows overdue = Transaction(queue, Kind::read)
                           .run(
                               "SELECT commitment FROM deliveries WHERE state = 'committing' AND "
                               "not_before < {now}");
  std::vector<Delivery> expired;
  for (const Row& row : overdue) {
    const auto delivery = finish_commitment(
        queue, row[0],
        {DeliveryState::pending, "stored, but no storage commitment report came", 0, true},
        patience);
    if (delivery) expired.push_back(*delivery);
  }
  return expired;
}

}  // namespace segsurf::server
