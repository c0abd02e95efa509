#pragma once

#include <string>
#include <vector>

#include "server/base/json_values.h"

namespace segsurf::cli {

/// Columns of text for a terminal.
class Table {
 public:
  /// A heading that starts with '>' aligns its column to the right.
  explicit Table(std::vector<std::string> headings);
  /// Control characters are replaced.
  void add(std::vector<std::string> cells);
  void print() const;

 private:
  std::vector<bool> right_;
  std::vector<std::vector<std::string>> rows_;
};

void print_json(const server::Json& json);

/// As in "1,234,567".
std::string with_commas(std::int64_t count);
/// As in "1 job" or "2 jobs".
std::string counted(std::int64_t count, std::string_view noun);
/// With at least three significant digits and no exponent.
std::string rounded(double value);

}  // namespace segsurf::cli
