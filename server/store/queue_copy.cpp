#include "server/store/queue_copy.h"

#include <fmt/format.h>

#include <algorithm>

namespace segsurf::server {
namespace {

struct CopiedTable {
  const char* name;
  /// How many of its first columns are its primary key.
  std::ptrdiff_t key_columns = 1;
};

/// Each comes after those that it refers to. tests/system/test_moving.py misses any other table.
constexpr std::array<CopiedTable, 17> kCopiedTables{{{"inputs"},
                                                     {"results"},
                                                     {"jobs"},
                                                     {"reports"},
                                                     {"deliveries"},
                                                     {"commitments"},
                                                     {"reviews"},
                                                     {"withdrawals"},
                                                     {"orders"},
                                                     {"webhooks"},
                                                     {"notices"},
                                                     {"outages"},
                                                     {"audit"},
                                                     {"sessions"},
                                                     {"audit_jobs", 2},
                                                     {"input_keys", 2},
                                                     {"own_outputs", 2}}};

/// As in "$1, $2".
std::string list_parameters(std::size_t count) {
  std::string list = "$1";
  for (std::size_t number = 2; number <= count; ++number) list += fmt::format(", ${}", number);
  return list;
}

void copy_table(const CopiedTable& table, Transaction& source, Transaction& target) {
  const std::vector<std::string> columns = source.database().list_columns(table.name);
  const std::string all = fmt::to_string(fmt::join(columns, ", "));
  const std::string key =
      fmt::to_string(fmt::join(columns.begin(), columns.begin() + table.key_columns, ", "));
  const std::string insert = fmt::format("INSERT INTO {} ({}) {{with_keys}} VALUES ({})",
                                         table.name, all, list_parameters(columns.size()));
  const std::string further =
      fmt::format("WHERE ({}) > ({})", key, list_parameters(table.key_columns));
  for (std::vector<Value> last;;) {
    const Rows page = source.run(fmt::format("SELECT {} FROM {} {} ORDER BY {} LIMIT 500", all,
                                             table.name, last.empty() ? "" : further, key),
                                 last);
    if (page.empty()) break;
    for (const Row& row : page) target.post(insert, {row.begin(), row.end()});
    target.run("SELECT 1");  // This sends what has been posted.
    last.assign(page.back().begin(), page.back().begin() + table.key_columns);
  }
  // The key of a remembered order is text.
  if (columns.front() == "id" && table.name != std::string_view("orders"))
    target.database().set_last_key(table.name, source.database().last_key(table.name));
}

}  // namespace

void copy_rows(Transaction& source, Transaction& target) {
  delete_rows(target);
  for (const CopiedTable& table : kCopiedTables) copy_table(table, source, target);
}

void delete_rows(Transaction& transaction) {
  std::for_each(kCopiedTables.rbegin(), kCopiedTables.rend(), [&](const CopiedTable& table) {
    transaction.run(fmt::format("DELETE FROM {}", table.name));
  });
}

}  // namespace segsurf::server
