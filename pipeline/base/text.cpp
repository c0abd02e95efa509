#include "pipeline/base/text.h"

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <climits>
#include <clocale>
#include <cmath>
#include <cwchar>
#include <cwctype>

namespace segsurf {
namespace {

constexpr char32_t kInvalid = 0xFFFFFFFF;

/// Removes one character, or one bad byte, from the front of `text`.
char32_t take_character(std::string_view& text) {
  const std::string_view all = text;
  text.remove_prefix(1);
  const auto lead = static_cast<unsigned char>(all[0]);
  const auto length = static_cast<std::size_t>(std::countl_one(lead));
  if (length == 0) return lead;
  if (length == 1 || length > 4 || length > all.size()) return kInvalid;
  char32_t code = lead & (0x7FU >> length);
  for (const unsigned char byte : all.substr(1, length - 1)) {
    if ((byte & 0xC0U) != 0x80) return kInvalid;
    code = code << 6U | (byte & 0x3FU);
  }
  constexpr std::array<char32_t, 5> kLeast{0, 0, 0x80, 0x800, 0x10000};
  if (code < kLeast[length] || code > 0x10FFFF || (code >= 0xD800 && code < 0xE000))
    return kInvalid;
  text = all.substr(length);
  return code;
}

locale_t unicode_locale() {
  static const locale_t locale = [] {
    const locale_t unicode = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
    return unicode != nullptr ? unicode : newlocale(LC_CTYPE_MASK, "C", nullptr);
  }();
  return locale;
}

}  // namespace

bool is_ascii(std::string_view text) {
  return std::ranges::all_of(text, [](unsigned char c) { return c < 0x80; });
}

bool is_utf8(std::string_view text) {
  while (!text.empty()) {
    if (take_character(text) == kInvalid) return false;
  }
  return true;
}

std::string printable(std::string_view text) {
  std::string result;
  while (!text.empty()) {
    const char* const start = text.data();
    const char32_t code = take_character(text);
    const bool control =
        code < 0x20 || (code >= 0x7F && code < 0xA0) || (code >= 0x2028 && code <= 0x202E);
    result += control || code == kInvalid ? "?" : std::string_view(start, text.data());
  }
  return result;
}

std::string in_quotes(std::string_view text) {
  const std::string_view start = first_bytes(text, 80);
  return "'" + printable(start) + (start.size() < text.size() ? "...'" : "'");
}

std::string_view first_bytes(std::string_view text, std::size_t bytes) {
  if (text.size() <= bytes) return text;
  while (bytes > 0 && (static_cast<unsigned char>(text[bytes]) & 0xC0U) == 0x80) --bytes;
  return text.substr(0, bytes);
}

std::size_t display_width(std::string_view text) {
  const locale_t before = uselocale(unicode_locale());
  std::size_t width = 0;
  while (!text.empty()) width += std::abs(wcwidth(static_cast<wchar_t>(take_character(text))));
  uselocale(before);
  return width;
}

std::u32string fold_case(std::string_view text) {
  std::u32string result;
  while (!text.empty())
    result += static_cast<char32_t>(towlower_l(take_character(text), unicode_locale()));
  return result;
}

std::string to_lower(std::string_view text) {
  const std::u32string codes = fold_case(printable(text));
  std::string result;
  const locale_t before = uselocale(unicode_locale());
  for (const char32_t code : codes) {
    std::array<char, MB_LEN_MAX> bytes{};
    std::mbstate_t state{};
    const std::size_t size = std::wcrtomb(bytes.data(), static_cast<wchar_t>(code), &state);
    if (size <= bytes.size()) result.append(bytes.data(), size);
  }
  uselocale(before);
  return result;
}

std::string to_lower_ascii(std::string_view text) {
  std::string result(text);
  for (char& c : result) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return result;
}

std::string_view trim(std::string_view text) {
  while (!text.empty() && (text.front() == ' ' || text.front() == '\0')) text.remove_prefix(1);
  while (!text.empty() && (text.back() == ' ' || text.back() == '\0')) text.remove_suffix(1);
  return text;
}

std::vector<std::string_view> split(std::string_view text, char separator) {
  std::vector<std::string_view> parts;
  for (;;) {
    const std::size_t end = text.find(separator);
    parts.push_back(text.substr(0, end));
    if (end == std::string_view::npos) return parts;
    text.remove_prefix(end + 1);
  }
}

std::optional<double> parse_number(std::string_view text) {
  text = trim(text);
  if (text.starts_with('+')) text.remove_prefix(1);
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size() || !std::isfinite(value)) return {};
  return value;
}

}  // namespace segsurf
