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

void append_utf8(char32_t code, std::string& text) {
  const unsigned more = code < 0x80 ? 0 : (code < 0x800 ? 1 : (code < 0x10000 ? 2 : 3));
  constexpr std::array<unsigned, 4> kLeads{0, 0xC0, 0xE0, 0xF0};
  text += static_cast<char>(kLeads[more] | code >> (6 * more));
  for (unsigned i = more; i > 0; --i)
    text += static_cast<char>(0x80U | (code >> (6 * i - 6) & 0x3FU));
}

std::string from_utf16(std::string_view bytes, bool is_big_endian) {
  const auto unit_at = [=](std::size_t at) -> char32_t {
    const auto first = static_cast<unsigned char>(bytes[at]);
    const auto second = static_cast<unsigned char>(bytes[at + 1]);
    return is_big_endian ? first << 8U | second : second << 8U | first;
  };
  std::string text;
  for (std::size_t at = 0; at + 1 < bytes.size(); at += 2) {
    char32_t code = unit_at(at);
    if (code >> 10U == 0x36 && at + 3 < bytes.size() && unit_at(at + 2) >> 10U == 0x37) {
      at += 2;
      code = 0x10000 + ((code & 0x3FFU) << 10U | (unit_at(at) & 0x3FFU));
    }
    append_utf8(code >> 11U == 0x1B ? U'?' : code, text);
  }
  return text;
}

locale_t unicode_locale() {
  static const locale_t locale = [] {
    const locale_t unicode = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
    return unicode != nullptr ? unicode : newlocale(LC_CTYPE_MASK, "C", nullptr);
  }();
  return locale;
}

/// It is Latin-1, but for letters and marks in the place of control characters.
char32_t from_windows_1252(unsigned char byte) {
  constexpr std::u32string_view kFrom0x80 = U"€?‚ƒ„…†‡ˆ‰Š‹Œ?Ž??‘’“”•–—˜™š›œ?žŸ";
  static_assert(kFrom0x80.size() == 32);
  return byte >= 0x80 && byte < 0xA0 ? kFrom0x80[byte - 0x80] : byte;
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

std::string_view take_word(std::string_view& text) {
  constexpr std::string_view kBlanks = " \t\r\n";
  text.remove_prefix(std::min(text.size(), text.find_first_not_of(kBlanks)));
  const std::string_view word = text.substr(0, text.find_first_of(kBlanks));
  text.remove_prefix(word.size());
  return word;
}

std::vector<std::string_view> split_words(std::string_view text) {
  std::vector<std::string_view> words;
  for (std::string_view word; !(word = take_word(text)).empty();) words.push_back(word);
  return words;
}

std::string decode_text_file(std::string_view bytes) {
  std::string text;
  const bool is_big = bytes.starts_with("\xFE\xFF") || (bytes.size() > 1 && bytes[0] == '\0');
  if (is_big || bytes.starts_with("\xFF\xFE") || (bytes.size() > 1 && bytes[1] == '\0')) {
    text = from_utf16(bytes, is_big);
  } else if (is_utf8(bytes)) {
    text = bytes;
  } else {
    for (const unsigned char byte : bytes) append_utf8(from_windows_1252(byte), text);
  }
  if (text.starts_with("\xEF\xBB\xBF")) text.erase(0, 3);
  std::string lines;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text.compare(i, 2, "\r\n") != 0) lines += text[i] == '\r' ? '\n' : text[i];
  }
  return lines;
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
