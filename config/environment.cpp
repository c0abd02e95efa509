#include "config/environment.h"

#include <fmt/format.h>

#include <algorithm>

#include "config/config.h"
#include "config/typing_faults.h"
#include "pipeline/base/files.h"
#include "pipeline/base/text.h"

namespace segsurf::config {
namespace {

constexpr std::uintmax_t kMostEnvironmentBytes = 1'000'000;

/// Takes a quoted part off the front of `text`, which starts at its quote. Nothing if that does not
/// end. A backslash counts only between double quotes, and there only before a few characters.
std::optional<std::string> take_quoted(std::string_view& text) {
  const char quote = text.front();
  std::string value;
  for (std::size_t at = 1; at < text.size(); ++at) {
    if (text[at] == quote) {
      text.remove_prefix(at + 1);
      return value;
    }
    const bool escapes = quote == '"' && text[at] == '\\' && at + 1 < text.size() &&
                         std::string_view("\"\\`$\n").find(text[at + 1]) != std::string_view::npos;
    if (escapes && text[++at] == '\n') continue;
    value += text[at];
  }
  return {};
}

/// Takes what follows the = off the front of `text`, as systemd.exec(5) describes it. A shell would
/// see a comment where that has more of the value, and `may_have_comment` tells of it.
std::optional<std::string> take_value(std::string_view& text, bool& may_have_comment) {
  std::string value;
  for (;;) {
    text.remove_prefix(std::min(text.find_first_not_of(" \t"), text.size()));
    if (!text.starts_with('"') && !text.starts_with('\'')) break;
    const std::optional<std::string> quoted = take_quoted(text);
    if (!quoted) return {};
    value += *quoted;
  }
  std::size_t end = value.size();
  const std::string_view rest = text.substr(0, text.find('\n'));
  may_have_comment = (!value.empty() && rest.starts_with('#')) ||
                     rest.find(" #") != std::string_view::npos ||
                     rest.find("\t#") != std::string_view::npos;
  for (; !text.empty() && text.front() != '\n'; text.remove_prefix(1)) {
    const bool escapes = text.front() == '\\' && text.size() > 1;
    if (escapes) text.remove_prefix(1);
    if (text.front() != '\n') value += text.front();
    if (escapes || (text.front() != ' ' && text.front() != '\t')) end = value.size();
  }
  return value.substr(0, end);
}

}  // namespace

Environment::Environment(const std::filesystem::path& configuration)
    : file_(configuration.parent_path() / "environment") {
  std::error_code error;
  if (!std::filesystem::is_regular_file(file_, error)) return;
  if (std::filesystem::file_size(file_, error) > kMostEnvironmentBytes)
    throw ConfigError(file_.string() + ": over 1 MB is too large for a list of variables");
  std::string whole;
  try {
    whole = to_plain_text(read_file(file_), file_);
  } catch (const std::system_error& failure) {
    fault_ = fmt::format("{} cannot be read ({}); let the node's user read it", file_.string(),
                         failure.code().message());
  }
  for (std::string_view text = whole; !text.empty();) {
    const std::string_view line = text.substr(0, text.find('\n'));
    const std::size_t sign = line.find('=');
    const std::vector<std::string_view> words = split_words(line.substr(0, sign));
    if (sign == std::string_view::npos || words.empty() || words.front().starts_with('#') ||
        words.front().starts_with(';')) {
      text.remove_prefix(std::min(line.size() + 1, text.size()));
      continue;
    }
    text.remove_prefix(sign + 1);
    bool may_have_comment = false;
    const std::optional<std::string> value = take_value(text, may_have_comment);
    if (!value) {
      throw ConfigError(
          fmt::format("{}:{}: a quote does not end", file_.string(),
                      1 + std::count(std::as_const(whole).data(), line.data(), '\n')));
    }
    // The last word, since people put `export` in front.
    values_[std::string(words.back())] = {*value, may_have_comment};
  }
}

std::string Environment::value_of(const std::string& name) const {
  if (values_.contains(name)) {
    if (!values_.at(name).may_have_comment) return values_.at(name).text;
    throw ConfigError(
        fmt::format("{}: the value of {} has a # that may begin a comment; put the whole value in "
                    "quotes, or the comment on a line of its own",
                    file_.string(), printable(name)));
  }
  if (const char* const value = std::getenv(name.c_str())) return value;
  throw ConfigError(fmt::format("the environment variable {} is not set{}", printable(name),
                                !fault_.empty() ? ", and " + fault_
                                : file_.empty() ? ""
                                                : ", here or in " + file_.string()));
}

void Environment::export_for_postgres() const {
  for (const auto& [name, value] : values_) {
    if (name.starts_with("PG")) setenv(name.c_str(), value_of(name).c_str(), 1);
  }
}

}  // namespace segsurf::config
