#include "server/store/orders.h"

#include "dicom/core/sha256.h"
#include "pipeline/base/text.h"
#include "server/store/records.h"

namespace segsurf::server {

std::string order_id(const dicom::Order& order) {
  dicom::Sha256 digest;
  for (const char* key :
       {"AccessionNumber", "StudyInstanceUID", "RequestedProcedureID", "ScheduledProcedureStepID"})
    digest.add_field(order.field(key));
  return digest.hex();
}

void remember_orders(Queue& queue, std::span<const dicom::Order> orders) {
  // In pieces, so that a long worklist does not hold up the queue.
  constexpr std::size_t kPiece = 200;
  for (std::size_t first = 0; first < orders.size(); first += kPiece) {
    Transaction transaction(queue, Transaction::Kind::lazy);
    for (const dicom::Order& order :
         orders.subspan(first, std::min(kPiece, orders.size() - first))) {
      const auto key = [&order](const char* name) {
        return printable(first_bytes(order.field(name), 256));
      };
      transaction.post(
          "INSERT INTO orders VALUES ($1, $2, $3, $4, {now}) ON CONFLICT (id) DO UPDATE SET body = "
          "excluded.body, seen_at = excluded.seen_at",
          {order_id(order), key("AccessionNumber"), key("StudyInstanceUID"), encode_order(order)});
    }
    transaction.commit();
  }
}

std::vector<dicom::Order> recall_orders(Queue& queue, const dicom::WorklistQuery& keys,
                                        double within_seconds) {
  std::vector<dicom::Order> orders;
  const Rows rows =
      Transaction(queue, Transaction::Kind::read)
          .run(
              "SELECT body FROM orders WHERE ((accession_number = $1 AND $1 <> '') OR (study_uid = "
              "$2 AND $2 <> '')) AND seen_at > {now} - $3 ORDER BY id",
              {printable(keys.accession_number), printable(keys.study_uid), within_seconds});
  for (const Row& row : rows) orders.push_back(decode_order(row[0]));
  return orders;
}

void forget_orders(Queue& queue, double after_seconds) {
  Transaction transaction(queue, Transaction::Kind::lazy);
  transaction.post("DELETE FROM orders WHERE seen_at < {now} - $1", {after_seconds});
  transaction.commit();
}

}  // namespace segsurf::server
