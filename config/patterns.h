#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace segsurf::config {

/// Whether UTF-8 text fits a pattern as a whole, in any case. `*` stands for any characters, `?`
/// for one.
bool fits_wildcards(std::string_view pattern, std::string_view text);

/// Whether text is an IP address, or a range such as 10.1.2.0/24.
bool is_address_range(std::string_view text);
bool is_loopback(std::string_view address);
/// An IPv4 address is none.
bool is_host_name(std::string_view text);
/// False if either cannot be read.
bool in_address_range(std::string_view range, std::string_view address);

/// Some value must fit one of `wanted`, if there are any, and no value may fit one of `unwanted`.
struct Patterns {
  std::vector<std::string> wanted;
  std::vector<std::string> unwanted;

  using Fits = bool (*)(std::string_view pattern, std::string_view value);
  /// No values count as one empty value.
  bool accept(std::span<const std::string> values, Fits fits = fits_wildcards) const;
  /// As in "'a' or 'b', but not 'c'".
  std::string describe() const;
};

}  // namespace segsurf::config
