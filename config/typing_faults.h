// What word processors, web pages and Windows leave in a file, and a reader cannot see.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace segsurf::config {

/// UTF-8 with "\n" for line breaks. The file may have any line ends, and be UTF-16.
/// \throw ConfigError naming the first line that is neither.
std::string to_plain_text(std::string_view bytes, const std::filesystem::path& file);

/// A remark on the first tab or no-break space that may be why a file is not understood, as in
/// "; line 3 is indented with a tab". Empty if there is none.
std::string remark_on_blanks(std::string_view text);

/// What is probably not meant in a value, without quoting it. Empty if nothing.
std::string doubt_about_text(std::string_view value);
std::string doubt_about_path(std::string_view value);

}  // namespace segsurf::config
