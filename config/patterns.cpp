#include "config/patterns.h"

#include <arpa/inet.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <optional>

#include "pipeline/base/text.h"

namespace segsurf::config {
namespace {

/// IPv4 is held in its IPv6 form, ::ffff:a.b.c.d.
struct Range {
  std::array<unsigned char, 16> bytes{};
  unsigned bits = 128;
};

std::optional<Range> parse_range(std::string_view text) {
  const std::size_t slash = text.find('/');
  const std::string address(text.substr(0, slash));
  const bool four = address.find(':') == std::string::npos;
  Range range;
  if (inet_pton(AF_INET6, (four ? "::ffff:" + address : address).c_str(), range.bytes.data()) != 1)
    return {};
  if (four && address.find('.') == std::string::npos) return {};
  if (slash == std::string_view::npos) return range;
  const auto [end, error] =
      std::from_chars(text.data() + slash + 1, text.data() + text.size(), range.bits);
  if (error != std::errc() || end != text.data() + text.size() || range.bits > (four ? 32U : 128U))
    return {};
  if (four) range.bits += 96;
  return range;
}

std::string join(const std::vector<std::string>& patterns) {
  std::string text;
  for (const std::string& pattern : patterns)
    text += (text.empty() ? "" : " or ") + in_quotes(pattern);
  return text;
}

}  // namespace

bool fits_wildcards(std::string_view pattern, std::string_view text) {
  const std::u32string want = fold_case(pattern);
  const std::u32string have = fold_case(text);
  // Only the last star ever needs to take more.
  std::size_t star = std::u32string::npos;
  std::size_t resume = 0;
  std::size_t w = 0;
  for (std::size_t h = 0; h < have.size();) {
    if (w < want.size() && want[w] == U'*') {
      star = w++;
      resume = h;
    } else if (w < want.size() && (want[w] == U'?' || want[w] == have[h])) {
      ++w;
      ++h;
    } else if (star != std::u32string::npos) {
      w = star + 1;
      h = ++resume;
    } else {
      return false;
    }
  }
  return want.find_first_not_of(U'*', w) == std::u32string::npos;
}

bool is_address_range(std::string_view text) {
  return parse_range(text).has_value();
}

bool is_loopback(std::string_view address) {
  return in_address_range("127.0.0.0/8", address) || in_address_range("::1", address);
}

bool is_host_name(std::string_view text) {
  const auto allowed = [](unsigned char c) {
    return std::isalnum(c) != 0 || c == '.' || c == '-' || c == '_';
  };
  return text.size() <= 253 && std::ranges::all_of(text, allowed) &&
         text.find_first_not_of("0123456789.") != std::string_view::npos;
}

bool in_address_range(std::string_view range, std::string_view address) {
  const auto outer = parse_range(range);
  const auto inner = parse_range(address);
  if (!outer || !inner) return false;
  for (unsigned bit = 0; bit < outer->bits; ++bit) {
    if (((outer->bytes.at(bit / 8) ^ inner->bytes.at(bit / 8)) & (0x80U >> bit % 8)) != 0)
      return false;
  }
  return true;
}

bool Patterns::accept(std::span<const std::string> values, Fits fits) const {
  const auto is_fitted = [&](const std::string& pattern) {
    return values.empty() ? fits(pattern, "")
                          : std::ranges::any_of(values, [&](const std::string& value) {
                              return fits(pattern, value);
                            });
  };
  return (wanted.empty() || std::ranges::any_of(wanted, is_fitted)) &&
         std::ranges::none_of(unwanted, is_fitted);
}

std::string Patterns::describe() const {
  if (unwanted.empty()) return join(wanted);
  return (wanted.empty() ? "anything but " : join(wanted) + ", but not ") + join(unwanted);
}

}  // namespace segsurf::config
