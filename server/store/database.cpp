#include "server/store/database.h"

#include <charconv>

#include "pipeline/base/text.h"

namespace segsurf::server {

std::int64_t to_int(const std::string& cell) {
  std::int64_t value = 0;
  std::from_chars(cell.data(), cell.data() + cell.size(), value);
  return value;
}

double to_real(const std::string& cell) {
  return parse_number(cell).value_or(0);
}

std::vector<std::string> first_cells(Rows rows) {
  std::vector<std::string> cells;
  cells.reserve(rows.size());
  for (Row& row : rows) cells.push_back(std::move(row.at(0)));
  return cells;
}

std::string translate(std::string sql, const Dialect& dialect) {
  const auto replace = [&sql](std::string_view word, std::string_view with) {
    for (std::size_t at = sql.find(word); at != std::string::npos;
         at = sql.find(word, at + with.size()))
      sql.replace(at, word.size(), with);
  };
  replace("{now}", dialect.now);
  replace("{key}", dialect.key);
  replace("{with_keys}", dialect.with_keys);
  replace("{skip_locked}", dialect.skip_locked);
  replace("{json_array}", dialect.json_array);
  replace("$", dialect.parameter);
  return sql;
}

}  // namespace segsurf::server
