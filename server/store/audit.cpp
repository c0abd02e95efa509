#include "server/store/audit.h"

namespace segsurf::server {

std::int64_t begin_audit(Queue& queue, const AuditEntry& entry) {
  Transaction transaction(queue, Transaction::Kind::add);
  const Rows rows = transaction.run(
      "INSERT INTO audit (happened_at, person, address, action, outcome) "
      "VALUES ({now}, $1, $2, $3, 'begun') RETURNING id",
      {entry.user, entry.address, entry.action});
  transaction.commit();
  return to_int(rows.at(0).at(0));
}

void finish_audit(Queue& queue, const AuditEntry& entry) {
  Transaction transaction(queue, Transaction::Kind::add);
  transaction.post("UPDATE audit SET outcome = $2 WHERE id = $1", {entry.id, entry.outcome});
  transaction.commit();
}

std::vector<AuditEntry> list_audit(Queue& queue, std::int64_t before, std::int64_t limit) {
  const Rows rows = Transaction(queue, Transaction::Kind::read)
                        .run(
                            "SELECT id, happened_at, person, address, action, outcome FROM audit "
                            "WHERE id < $1 ORDER BY id DESC LIMIT $2",
                            {before, limit});
  std::vector<AuditEntry> entries;
  for (const Row& row : rows)
    entries.push_back({to_int(row[0]), to_real(row[1]), row[2], row[3], row[4], row[5]});
  return entries;
}

}  // namespace segsurf::server
