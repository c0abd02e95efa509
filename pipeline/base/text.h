#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace segsurf {

bool is_ascii(std::string_view text);
bool is_utf8(std::string_view text);

/// Valid UTF-8 for one line of a log or terminal: other bytes and control characters become '?'.
std::string printable(std::string_view text);
/// Printable, in single quotes, and cut short if long.
std::string in_quotes(std::string_view text);
/// At most `bytes` of UTF-8 text, cut between characters.
std::string_view first_bytes(std::string_view text, std::size_t bytes);
/// The columns that UTF-8 text takes on a terminal.
std::size_t display_width(std::string_view text);

/// Code points, with capitals made small in any script.
std::u32string fold_case(std::string_view text);
/// The same as UTF-8, and printable.
std::string to_lower(std::string_view text);
std::string to_lower_ascii(std::string_view text);

/// Without spaces and NULs at either end.
std::string_view trim(std::string_view text);
std::vector<std::string_view> split(std::string_view text, char separator);
/// Removes the next word, and the blanks before it, from the front of `text`. Empty at the end.
std::string_view take_word(std::string_view& text);
/// The parts between runs of spaces, tabs and line breaks.
std::vector<std::string_view> split_words(std::string_view text);

/// A text file's bytes as UTF-8 with "\n" for line breaks. It may be UTF-8 or UTF-16, with or
/// without a byte order mark; anything else is read as Windows-1252.
std::string decode_text_file(std::string_view bytes);

/// The whole text as a finite number, in any locale.
std::optional<double> parse_number(std::string_view text);

}  // namespace segsurf
