#include "config/values.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "config/config.h"
#include "pipeline/base/text.h"

namespace segsurf::config {
namespace {

/// Levenshtein's, ignoring case.
std::size_t edit_distance(std::string_view from, std::string_view to) {
  const std::string a = to_lower_ascii(from.substr(0, 100));
  const std::string b = to_lower_ascii(to);
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 0; j < b.size(); ++j) {
      const std::size_t best =
          std::min({row[j] + 1, row[j + 1] + 1, diagonal + (letter == b[j] ? 0 : 1)});
      diagonal = std::exchange(row[j + 1], best);
    }
  }
  // A name that is only cut short or drawn out is near.
  return a.size() > 1 && (b.starts_with(a) || a.starts_with(b))
             ? std::min<std::size_t>(row.back(), 2)
             : row.back();
}

}  // namespace

bool to_bool(std::string_view text) {
  const std::string word = to_lower_ascii(text);
  if (word == "true" || word == "yes" || word == "on") return true;
  if (word == "false" || word == "no" || word == "off") return false;
  throw ConfigError(fmt::format("expected true or false, not {}", in_quotes(text)));
}

double to_number(std::string_view text, const Bounds& bounds) {
  const auto value = parse_number(text);
  if (value && *value >= bounds.low && *value <= bounds.high) return *value;
  throw ConfigError(fmt::format("expected a number from {} to {}, not {}", bounds.low, bounds.high,
                                in_quotes(text)));
}

int to_integer(std::string_view text, const Bounds& bounds) {
  const auto value = parse_number(text);
  if (value && *value >= bounds.low && *value <= bounds.high && *value == std::floor(*value))
    return static_cast<int>(*value);
  throw ConfigError(fmt::format("expected a whole number from {} to {}, not {}", bounds.low,
                                bounds.high, in_quotes(text)));
}

std::size_t to_choice(std::string_view text, std::span<const std::string_view> known,
                      std::string_view what) {
  const auto found = std::ranges::find(known, text);
  if (found == known.end()) throw ConfigError(unknown_name(what, text, known));
  return found - known.begin();
}

std::string unknown_name(std::string_view what, std::string_view name,
                         std::span<const std::string_view> known) {
  std::string message = fmt::format("unknown {} {}", what, in_quotes(name));
  if (known.empty()) return message + "; there are none";
  const auto nearest = std::ranges::min_element(
      known, {}, [name](std::string_view k) { return edit_distance(name, k); });
  message += fmt::format("; the nearest is '{}'", *nearest);
  if (known.size() > 1 && known.size() <= 16)
    message += fmt::format(" (known: {})", fmt::join(known, ", "));
  return message;
}

}  // namespace segsurf::config
