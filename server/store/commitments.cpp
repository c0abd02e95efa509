#include "server/store/commitments.h"

#include <algorithm>

#include "pipeline/base/text.h"
#include "server/store/delivery_flow.h"
#include "server/store/moves.h"
#include "server/store/records.h"

namespace segsurf::server {
namespace {

/// Only the latest request of a delivery that still waits for it can fail.
void fail_request(Transaction& transaction, const std::string& uid, const Receipt& receipt) {
  for (Delivery& delivery :
       load_deliveries(transaction, "state = 'committing' AND commitment = $1", {uid})) {
    if (receipt.reason.code == Why::no_report) ++delivery.missed_reports;
    const Patience patience = transaction.queue().policy_for(delivery.destination).patience;
    record_failure(transaction, delivery, receipt, patience.wait_after(delivery.attempts));
  }
}

Receipt judge_report(const dicom::CommitmentReport& report,
                     const std::vector<std::string>& instances) {
  if (!report.failures.empty()) {
    const int status = report.failures.front();
    const bool passes = dicom::judge_store_status(status) == dicom::StoreOutcome::try_later;
    return {passes ? Verdict::not_now : Verdict::doubtful,
            {Why::commitment_refused, {dicom::describe_status(status)}}};
  }
  const auto is_kept = [&report](const std::string& instance) {
    return std::ranges::count(report.kept, instance) > 0;
  };
  if (std::ranges::all_of(instances, is_kept)) return {};
  return {Verdict::doubtful, {Why::commitment_refused, {"the report leaves an instance out"}}};
}

/// `address` is where the request was made.
void commit_delivery(Transaction& transaction, Delivery& delivery, const std::string& uid,
                     const std::string& address) {
  // A late report says nothing of the place that the destination stands for by now.
  const bool is_awaited =
      delivery.state == DeliveryState::committing && delivery.transaction == uid;
  const std::string now_at = transaction.queue().policy_for(delivery.destination).address;
  if (!is_awaited && !address.empty() && !now_at.empty() && address != now_at) return;
  if (!next_state(delivery.state, DeliveryEvent::commit)) return;
  delivery.missed_reports = 0;
  move_delivery(transaction, delivery, DeliveryEvent::commit);
  transaction.post("DELETE FROM commitments WHERE delivery_id = $1", {delivery.id});
}

}  // namespace

void fail_commitment(Queue& queue, const std::string& transaction_uid, const Receipt& receipt) {
  Transaction transaction(queue, Transaction::Kind::lazy);
  fail_request(transaction, transaction_uid, receipt);
  transaction.commit();
}

bool record_commitment(Queue& queue, const dicom::CommitmentReport& report) {
  const std::string uid = printable(report.transaction);
  Transaction transaction(queue, Transaction::Kind::synced);
  const Rows requests = transaction.run(
      "DELETE FROM commitments WHERE uid = $1 RETURNING delivery_id, address, instances", {uid});
  if (requests.empty()) return false;
  const Row& request = requests.front();
  const Receipt receipt = judge_report(report, decode_uids(request.at(2)));
  if (receipt.verdict != Verdict::stored) {
    fail_request(transaction, uid, receipt);
  } else {
    for (Delivery& delivery : load_deliveries(transaction, "id = $1", {to_int(request.at(0))}))
      commit_delivery(transaction, delivery, uid, request.at(1));
  }
  transaction.commit();
  return true;
}

void expire_commitments(Queue& queue) {
  const Rows overdue = Transaction(queue, Transaction::Kind::read)
                           .run(
                               "SELECT commitment FROM deliveries WHERE state = 'committing' AND "
                               "not_before < {now}");
  for (const Row& row : overdue)
    fail_commitment(queue, row.at(0), {Verdict::doubtful, {Why::no_report}});
}

void open_probe(Queue& queue, const std::string& transaction_uid) {
  Transaction transaction(queue, Transaction::Kind::add);
  transaction.post("INSERT INTO commitments VALUES ($1, 0, '', '')", {transaction_uid});
  transaction.commit();
}

bool is_probe_open(Queue& queue, const std::string& transaction_uid) {
  return !Transaction(queue, Transaction::Kind::read)
              .run("SELECT 1 FROM commitments WHERE uid = $1", {transaction_uid})
              .empty();
}

void close_probe(Queue& queue, const std::string& transaction_uid) {
  Transaction transaction(queue, Transaction::Kind::lazy);
  transaction.post("DELETE FROM commitments WHERE uid = $1", {transaction_uid});
  transaction.commit();
}

}  // namespace segsurf::server
