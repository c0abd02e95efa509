#include "config/entry.h"

#include <fmt/format.h>
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/yaml.h>

#include <algorithm>
#include <set>

#include "config/typing_faults.h"
#include "dicom/core/certificates.h"
#include "pipeline/base/text.h"

namespace segsurf::config {
namespace {

// The braces of ${NAME} would end a YAML map such as {port: ${PORT}}. They are hidden from the
// parser as this private-use character, and values go in afterwards, where they cannot become YAML.
constexpr std::string_view kMark = "\uE000";
constexpr std::string_view kNameLetters =
    "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_";

std::string hide_variables(std::string yaml) {
  for (std::size_t at = yaml.find("${"); at != std::string::npos; at = yaml.find("${", at + 1)) {
    const std::size_t end = yaml.find_first_not_of(kNameLetters, at + 2);
    if (end == std::string::npos || end == at + 2 || yaml[end] != '}') continue;
    yaml.replace(end, 1, kMark);
    yaml.replace(at, 2, kMark);
  }
  return yaml;
}

std::string fill_variables(std::string text, const Environment& environment) {
  for (std::size_t at = text.find(kMark); at != std::string::npos; at = text.find(kMark, at)) {
    const std::size_t end = text.find(kMark, at + kMark.size());
    if (end == std::string::npos) break;
    const std::string name = text.substr(at + kMark.size(), end - at - kMark.size());
    const std::string value = environment.value_of(name);
    text.replace(at, end + kMark.size() - at, value);
    at += value.size();
  }
  return text;
}

/// yaml-cpp reads a stray comma at the top level as empty documents without end.
void require_progress(const std::string& text) {
  struct Watcher : YAML::EventHandler {
    int position = -1;
    void OnDocumentStart(const YAML::Mark& mark) override {
      if (std::exchange(position, mark.pos) == mark.pos)
        throw YAML::ParserException(mark, "unexpected character");
    }
    void OnDocumentEnd() override {}
    void OnNull(const YAML::Mark&, YAML::anchor_t) override {}
    void OnAlias(const YAML::Mark&, YAML::anchor_t) override {}
    void OnScalar(const YAML::Mark&, const std::string&, YAML::anchor_t,
                  const std::string&) override {}
    void OnSequenceStart(const YAML::Mark&, const std::string&, YAML::anchor_t,
                         YAML::EmitterStyle::value) override {}
    void OnSequenceEnd() override {}
    void OnMapStart(const YAML::Mark&, const std::string&, YAML::anchor_t,
                    YAML::EmitterStyle::value) override {}
    void OnMapEnd() override {}
  } watcher;
  std::istringstream stream(text);
  for (YAML::Parser parser(stream); parser.HandleNextDocument(watcher);) {
  }
}

}  // namespace

Entry::Entry(const YAML::Node& node, std::shared_ptr<File> file, int line, std::string trail,
             std::string key)
    : node_(std::make_shared<YAML::Node>(node)),
      file_(std::move(file)),
      line_(line),
      trail_(std::move(trail)),
      key_(std::move(key)) {}

Entry Entry::parse(const std::string& yaml, const std::filesystem::path& file,
                   Environment environment) {
  try {
    const std::string text = hide_variables(yaml);
    require_progress(text);
    const std::vector<YAML::Node> documents = YAML::LoadAll(text);
    for (std::size_t i = 1; i < documents.size(); ++i) {
      if (!documents[i].IsNull())
        throw YAML::ParserException(documents[i].Mark(), "a second document begins here");
    }
    return {documents.empty() ? YAML::Node() : documents.front(),
            std::make_shared<File>(File{file, std::move(environment)}), 1, "", ""};
  } catch (const YAML::Exception& error) {
    const bool alias = error.msg.find("anchor") != std::string::npos ||
                       error.msg.find("alias") != std::string::npos;
    throw ConfigError(fmt::format("{}:{}: not valid YAML: {}{}", file.string(), error.mark.line + 1,
                                  printable(error.msg),
                                  alias ? "; a value that starts with * needs quotes" : ""));
  }
}

std::string Entry::placed(std::string_view text) const {
  return fmt::format("{}:{}: {}{}{}", file_->path.string(), line_, printable(trail_),
                     trail_.empty() ? "" : ": ", text);
}

void Entry::fail(std::string_view problem) const {
  throw ConfigError(placed(problem));
}

void Entry::warn(std::string_view doubt) const {
  if (!doubt.empty()) file_->warnings.emplace(line_, placed(doubt));
}

std::vector<std::string> Entry::warnings() const {
  std::vector<std::string> all;
  all.reserve(file_->warnings.size());
  for (const auto& [line, text] : file_->warnings) all.push_back(text);
  return all;
}

bool Entry::is_map() const {
  return node_->IsMap();
}

bool Entry::is_null() const {
  return node_->IsNull();
}

// NOLINTNEXTLINE(misc-no-recursion): it has been read, so it is as shallow as a configuration
std::string Entry::whole_text() const {
  if (node_->IsScalar())
    return checked([this] { return fill_variables(node_->Scalar(), file_->environment); });
  std::string text;
  if (node_->IsNull()) return text;
  for (const Entry& each : is_map() ? members() : list())
    text += fmt::format("{}: [{}] ", is_map() ? each.key() : "", each.whole_text());
  return text;
}

std::string Entry::text() const {
  if (node_->Tag().size() > 1 && node_->Tag().front() == '!')
    fail("a value that starts with ! needs quotes");
  if (is_null()) fail("expected a value");
  if (!node_->IsScalar())
    fail(fmt::format("expected one value, not a {}", is_map() ? "map" : "list"));
  std::string text =
      checked([this] { return fill_variables(node_->Scalar(), file_->environment); });
  if (printable(text) != text) fail("expected one line of UTF-8 text, without control characters");
  warn(doubt_about_text(text));
  return text;
}

bool Entry::flag() const {
  return checked([value = text()] { return to_bool(value); });
}

double Entry::number(const Bounds& bounds) const {
  return checked([&bounds, value = text()] { return to_number(value, bounds); });
}

int Entry::integer(const Bounds& bounds) const {
  return checked([&bounds, value = text()] { return to_integer(value, bounds); });
}

std::size_t Entry::choice(std::span<const std::string_view> known, std::string_view what) const {
  return checked([&, value = text()] { return to_choice(value, known, what); });
}

std::filesystem::path Entry::path() const {
  const std::string value = text();
  if (value.empty()) fail("expected a path");
  warn(doubt_about_path(value));
  return (file_->path.parent_path() / value).lexically_normal();
}

std::filesystem::path Entry::certificate_path() const {
  std::filesystem::path file = path();
  try {
    const double days = dicom::certificate_days_left(file);
    if (days < dicom::kCertificateNoticeDays)
      warn(days < 0 ? "the certificate has expired"
                    : fmt::format("the certificate ends in {:.0f} days", days));
  } catch (const std::runtime_error&) {
    // Its user tells better what is wrong with the file.
  }
  return file;
}

std::string Entry::ae_title() const {
  std::string title(trim(text()));
  if (title.empty() || title.size() > 16 || !is_ascii(title) ||
      title.find('\\') != std::string::npos) {
    fail(fmt::format("expected an AE title of 1 to 16 ASCII characters without a backslash, not {}",
                     in_quotes(title)));
  }
  return title;
}

std::vector<Entry> Entry::list() const {
  if (is_null()) return {};
  if (!node_->IsSequence()) return {*this};
  std::vector<Entry> entries;
  for (const YAML::Node& item : *node_) {
    entries.push_back({item, file_, item.Mark().line + 1,
                       fmt::format("{}[{}]", trail_, entries.size() + 1), key_});
  }
  return entries;
}

std::vector<Entry> Entry::members() const {
  if (is_null()) return {};
  if (!is_map()) fail("expected keys with values, as in {key: value}");
  std::vector<Entry> entries;
  std::set<std::string> seen;
  for (const auto& member : *node_) {
    const int line = member.first.Mark().line + 1;
    const std::string key = Entry(member.first, file_, line, trail_, "").text();
    entries.push_back({member.second, file_, line, trail_.empty() ? key : trail_ + "." + key, key});
    if (!seen.insert(key).second) entries.back().fail("this key is given twice");
  }
  return entries;
}

Section::Section(Entry entry, std::span<const std::string_view> keys)
    : entry_(std::move(entry)), members_(entry_.members()) {
  for (const Entry& member : members_)
    member.checked([&] { return to_choice(member.key(), keys, "key"); });
}

const Entry* Section::find(std::string_view key) const {
  const auto found = std::ranges::find(members_, key, &Entry::key);
  return found == members_.end() ? nullptr : &*found;
}

const Entry& Section::required(std::string_view key) const {
  const Entry* const found = find(key);
  if (found == nullptr) entry_.fail(fmt::format("'{}' is missing", key));
  return *found;
}

void Section::read(std::string_view key, bool& target) const {
  if (const Entry* found = find(key)) target = found->flag();
}

void Section::read(std::string_view key, std::string& target) const {
  if (const Entry* found = find(key)) target = found->text();
}

void Section::read(std::string_view key, std::filesystem::path& target) const {
  if (const Entry* found = find(key)) target = found->path();
}

void Section::read(std::string_view key, int& target, const Bounds& bounds) const {
  if (const Entry* found = find(key)) target = found->integer(bounds);
}

void Section::read(std::string_view key, double& target, const Bounds& bounds) const {
  if (const Entry* found = find(key)) target = found->number(bounds);
}

}  // namespace segsurf::config
