#include "config/typing_faults.h"

#include <fmt/format.h>

#include "config/config.h"
#include "pipeline/base/text.h"

namespace segsurf::config {
namespace {

constexpr std::string_view kNoBreakSpace = "\u00A0";

}  // namespace

std::string to_plain_text(std::string_view bytes, const std::filesystem::path& file) {
  const bool is_utf16 = bytes.starts_with("\xFF\xFE") || bytes.starts_with("\xFE\xFF");
  std::string text = is_utf16 || is_utf8(bytes) ? decode_text_file(bytes) : std::string(bytes);
  int number = 0;
  for (const std::string_view line : split(text, '\n')) {
    ++number;
    if (is_utf8(line) && line.find('\0') == std::string_view::npos) continue;
    throw ConfigError(fmt::format("{}:{}: expected text in UTF-8; save the file in that encoding",
                                  file.string(), number));
  }
  return text;
}

std::string remark_on_blanks(std::string_view text) {
  int number = 0;
  for (std::string_view line : split(text, '\n')) {
    ++number;
    line = line.substr(0, line.find('#'));
    const std::size_t start = line.find_first_not_of(" \t");
    if (start == std::string_view::npos) continue;
    if (line.find('\t') < start) return fmt::format("; line {} is indented with a tab", number);
    if (line.find(kNoBreakSpace) != std::string_view::npos)
      return fmt::format("; line {} has a no-break space", number);
  }
  return {};
}

std::string doubt_about_text(std::string_view value) {
  for (const std::string_view quote : {"“", "”", "„", "‘", "’", "«"}) {
    if (value.starts_with(quote))
      return "its curly quotes are a part of the value; type straight ones";
  }
  return value.find(kNoBreakSpace) == std::string_view::npos
             ? ""
             : "it holds a no-break space, which is no plain one";
}

std::string doubt_about_path(std::string_view value) {
  if (value.starts_with('~')) return "~ is not the home folder here; write the path out";
  const bool is_from_windows =
      value.starts_with("\\\\") || value.starts_with("//") ||
      value.substr(std::min<std::size_t>(1, value.size())).starts_with(":\\");
  return is_from_windows ? "it looks like a Windows path; mount the share, and give its folder"
                         : "";
}

}  // namespace segsurf::config
