// Reading single values. Each function throws a ConfigError that says what was expected.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace segsurf::config {

struct Bounds {
  double low = 0;
  double high = 0;
};

bool to_bool(std::string_view text);
double to_number(std::string_view text, const Bounds& bounds);
int to_integer(std::string_view text, const Bounds& bounds);
/// The index of the name among the known ones. `what` is as in "profile".
std::size_t to_choice(std::string_view text, std::span<const std::string_view> known,
                      std::string_view what);

/// As in "unknown key 'prot'; did you mean 'port'?". It lists the known names if they are few.
std::string unknown_name(std::string_view what, std::string_view name,
                         std::span<const std::string_view> known);

template <class Map>
std::vector<std::string_view> keys_of(const Map& map) {
  std::vector<std::string_view> keys;
  keys.reserve(map.size());
  for (const auto& entry : map) keys.emplace_back(entry.first);
  return keys;
}

}  // namespace segsurf::config
