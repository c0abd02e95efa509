#pragma once

#include <unicode/utf8.h>

#include <algorithm>
#include <cstdint>
#include <string_view>

namespace segsurf {

inline constexpr char32_t kNoCharacter = 0xFFFFFFFF;

/// Removes one character from the front of UTF-8 text, and returns it. If none starts there, it
/// removes one byte and returns kNoCharacter.
/// \pre The text is not empty.
inline char32_t take_character(std::string_view& text) {
  const auto* const bytes = reinterpret_cast<const std::uint8_t*>(text.data());
  const auto available =
      static_cast<std::int32_t>(std::min<std::size_t>(text.size(), U8_MAX_LENGTH));
  std::int32_t length = 0;
  UChar32 code = 0;
  U8_NEXT(bytes, length, available, code);  // NOLINT(bugprone-*): the macro is ICU's.
  text.remove_prefix(code < 0 ? 1 : length);
  return code < 0 ? kNoCharacter : static_cast<char32_t>(code);
}

}  // namespace segsurf
