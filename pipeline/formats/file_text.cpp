#include "pipeline/formats/file_text.h"

#include <fmt/format.h>

#include <cctype>

#include "pipeline/base/characters.h"
#include "pipeline/base/text.h"

namespace segsurf {
namespace {

/// Calls `visit(code, utf8)` for each character of what plain_text() makes of a label.
template <class Visit>
void for_plain_characters(std::string_view label, const Visit& visit) {
  const std::string valid = printable(label);
  for (std::string_view rest = valid; !rest.empty();) {
    const char* const start = rest.data();
    const char32_t code = take_character(rest);
    const std::string_view utf8(start, rest.data());
    const bool is_noncharacter = U_IS_UNICODE_NONCHAR(code);
    visit(is_noncharacter ? '?' : code, is_noncharacter ? "?" : utf8);
  }
}

/// Readers that split a line into words also do so at the spaces beyond ASCII.
bool belongs_in_word(std::uint32_t code) {
  if (code < 0x80) return std::isalnum(static_cast<int>(code)) != 0 || code == '-';
  constexpr std::u32string_view kSpaces = U"\u00A0\u1680\u202F\u205F\u3000\uFEFF";
  return (code < 0x2000 || code > 0x200B) && kSpaces.find(code) == std::u32string_view::npos;
}

}  // namespace

std::string plain_text(std::string_view label) {
  std::string text;
  for_plain_characters(label, [&](std::uint32_t /*code*/, std::string_view utf8) { text += utf8; });
  return text;
}

std::string xml_text(std::string_view label) {
  std::string text;
  for_plain_characters(label, [&](std::uint32_t code, std::string_view utf8) {
    const bool is_markup = utf8.find_first_of("<>&\"'") != std::string_view::npos;
    text += is_markup ? fmt::format("&#{};", code) : std::string(utf8);
  });
  return text;
}

std::string single_word(std::string_view label) {
  std::string word;
  for_plain_characters(label, [&](std::uint32_t code, std::string_view utf8) {
    if (belongs_in_word(code)) {
      word += utf8;
    } else if (!word.empty() && word.back() != '_') {
      word += '_';
    }
  });
  if (word.ends_with('_')) word.pop_back();
  return word;
}

std::string ascii_word(std::string_view label) {
  std::string word;
  for_plain_characters(single_word(label), [&](std::uint32_t code, std::string_view utf8) {
    word += code < 0x80 ? std::string(utf8) : fmt::format("u{:04X}", code);
  });
  return word;
}

std::string step_text(std::string_view label) {
  std::string text;
  for_plain_characters(label, [&](std::uint32_t code, std::string_view utf8) {
    if (code > 0xFFFF) {
      text += fmt::format(R"(\X4\{:08X}\X0\)", code);
    } else if (code >= 0x80) {
      text += fmt::format(R"(\X2\{:04X}\X0\)", code);
    } else {
      text.append(code == '\'' || code == '\\' ? 2 : 1, utf8.front());
    }
  });
  return text;
}

}  // namespace segsurf
