#include "pipeline/base/text.h"

#include <unicode/uchar.h>
#include <unicode/unistr.h>
#include <unicode/utf8.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstdint>

#include "pipeline/base/characters.h"

namespace segsurf {
namespace {

/// `encoding` is ICU's name. What is not valid in it becomes '?'.
std::string to_utf8(std::string_view bytes, const char* encoding) {
  icu::UnicodeString letters(bytes.data(), static_cast<std::int32_t>(bytes.size()), encoding);
  std::string text;
  return letters.findAndReplace(u'\uFFFD', u'?').toUTF8String(text);
}

/// The columns of one character on a terminal.
std::size_t width_of(char32_t character) {
  if (character == kNoCharacter) return 1;
  const auto code = static_cast<UChar32>(character);
  if ((U_GET_GC_MASK(code) & (U_GC_MN_MASK | U_GC_ME_MASK | U_GC_CF_MASK)) != 0) return 0;
  const int width = u_getIntPropertyValue(code, UCHAR_EAST_ASIAN_WIDTH);
  return width == U_EA_WIDE || width == U_EA_FULLWIDTH ? 2 : 1;
}

}  // namespace

bool is_ascii(std::string_view text) {
  return std::ranges::all_of(text, [](unsigned char c) { return c < 0x80; });
}

bool is_utf8(std::string_view text) {
  while (!text.empty()) {
    if (take_character(text) == kNoCharacter) return false;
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
    result += control || code == kNoCharacter ? "?" : std::string_view(start, text.data());
  }
  return result;
}

std::string in_quotes(std::string_view text) {
  const std::string_view start = first_bytes(text, 80);
  return "'" + printable(start) + (start.size() < text.size() ? "...'" : "'");
}

std::string_view first_bytes(std::string_view text, std::size_t bytes) {
  if (text.size() <= bytes) return text;
  while (bytes > 0 && U8_IS_TRAIL(text[bytes])) --bytes;
  return text.substr(0, bytes);
}

std::size_t display_width(std::string_view text) {
  std::size_t width = 0;
  while (!text.empty()) width += width_of(take_character(text));
  return width;
}

std::u32string fold_case(std::string_view text) {
  std::u32string result;
  while (!text.empty())
    result += static_cast<char32_t>(u_tolower(static_cast<UChar32>(take_character(text))));
  return result;
}

std::string to_lower(std::string_view text) {
  icu::UnicodeString letters;
  for (const char32_t code : fold_case(printable(text))) letters.append(static_cast<UChar32>(code));
  std::string result;
  return letters.toUTF8String(result);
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
    text = to_utf8(bytes.substr(0, bytes.size() / 2 * 2), is_big ? "UTF-16BE" : "UTF-16LE");
  } else if (is_utf8(bytes)) {
    text = bytes;
  } else {
    text = to_utf8(bytes, "windows-1252");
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
