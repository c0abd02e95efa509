#include "server/store/own_outputs.h"

namespace segsurf::server {

void record_own_outputs(Transaction& transaction, const std::string& result_uid,
                        const std::vector<std::string>& names) {
  for (const std::string& name : names)
    transaction.post("INSERT INTO own_outputs VALUES ($1, $2) ON CONFLICT DO NOTHING",
                     {name, result_uid});
}

bool is_own_output(Queue& queue, const std::string& name) {
  return !Transaction(queue, Transaction::Kind::read)
              .run(
                  "SELECT 1 FROM results WHERE uid = $1 UNION ALL "
                  "SELECT 1 FROM own_outputs WHERE name = $1 UNION ALL "
                  "SELECT 1 FROM withdrawals WHERE uid = $1 LIMIT 1",
                  {name})
              .empty();
}

}  // namespace segsurf::server
