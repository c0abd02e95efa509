#include <dcmtk/dcmdata/dctag.h>
#include <fmt/format.h>

#include <algorithm>

#include "config/profiles.h"
#include "config/sections.h"
#include "dicom/core/attributes.h"
#include "pipeline/base/text.h"

namespace segsurf::config {
namespace {

/// In the order of Condition::Subject, after `attribute`.
constexpr std::array<std::string_view, 6> kSubjects{
    "calling_ae", "called_ae", "sender_address", "sender_user", "segment_label", "segment_code"};
constexpr std::string_view kWorklistPrefix = "worklist.";

Patterns read_patterns(const Entry& entry) {
  Patterns patterns;
  for (const Entry& item : entry.list()) {
    if (item.is_map()) {
      const Section negation(item, {"not"});
      for (const Entry& pattern : negation.required("not").list())
        patterns.unwanted.push_back(pattern.text());
    } else if (const std::string text = item.text(); text.starts_with('!')) {
      patterns.unwanted.push_back(text.substr(1));
    } else {
      patterns.wanted.push_back(text);
    }
  }
  if (const auto all = entry.list();
      all.size() == 1 && !all[0].is_map() && all[0].text().find(',') != std::string::npos)
    entry.warn("it is one pattern with a comma in it; for several, write [a, b]");
  if (patterns.wanted.empty() && patterns.unwanted.empty())
    entry.fail("expected a pattern, or a list of them");
  return patterns;
}

DcmTagKey read_keyword(const Entry& entry, std::string_view keyword) {
  if (const auto tag = dicom::find_tag(std::string(keyword))) return *tag;
  const std::vector<std::string> keywords = dicom::all_keywords();
  std::vector<std::string_view> known(keywords.begin(), keywords.end());
  known.insert(known.end(), kSubjects.begin(), kSubjects.end());
  entry.fail(unknown_name("DICOM keyword", keyword, known));
}

void check_addresses(const Entry& entry, const Patterns& patterns) {
  for (const auto* list : {&patterns.wanted, &patterns.unwanted}) {
    for (const std::string& pattern : *list) {
      if (is_address_range(pattern) || pattern.find_first_of("*?") != std::string::npos) continue;
      entry.fail(fmt::format("expected an address, or a range such as 10.1.2.0/24, not {}",
                             in_quotes(pattern)));
    }
  }
}

Condition read_condition(const Entry& entry, const Config& config) {
  Condition condition{.key = entry.key(), .patterns = read_patterns(entry)};
  std::string_view key = entry.key();
  if (const auto* const found = std::ranges::find(kSubjects, key); found != kSubjects.end()) {
    condition.subject = static_cast<Condition::Subject>(1 + found - kSubjects.begin());
    if (condition.subject == Condition::Subject::sender_address)
      check_addresses(entry, condition.patterns);
    return condition;
  }
  if (key.starts_with(kWorklistPrefix)) {
    if (!config.worklist) entry.fail("this needs a 'worklist' section");
    condition.subject = Condition::Subject::worklist;
    key.remove_prefix(kWorklistPrefix.size());
  }
  for (const std::string_view keyword : split(key, '.'))
    condition.path.push_back(read_keyword(entry, keyword));
  DcmTag last(condition.path.back());
  if (last.getEVR() == EVR_SQ)
    entry.fail(fmt::format("a sequence has no value; name an attribute in it, as in {}.CodeValue",
                           entry.key()));
  condition.field = last.getTagName();
  return condition;
}

std::vector<std::string> read_send_to(const Entry& entry, const Config& config) {
  std::vector<std::string_view> known = keys_of(config.destinations);
  known.push_back(kSender);
  std::vector<std::string> names;
  for (const Entry& name : entry.list())
    names.emplace_back(known[name.choice(known, "destination")]);
  if (names.empty())
    entry.fail("expected at least one destination; without send_to the result goes to all");
  return names;
}

std::vector<std::array<std::string, 2>> read_distances(const Entry& entry) {
  constexpr std::size_t kMostPairs = 100;
  std::vector<std::array<std::string, 2>> pairs;
  for (const Entry& item : entry.list()) {
    const std::vector<Entry> ends = item.list();
    if (ends.size() != 2 || ends[0].text().empty() || ends[1].text().empty())
      item.fail("expected pairs of labels, as in [[tumour*, portal vein]]");
    pairs.push_back({ends[0].text(), ends[1].text()});
  }
  if (pairs.size() > kMostPairs) entry.fail(fmt::format("expected at most {} pairs", kMostPairs));
  return pairs;
}

}  // namespace

void read_rules(const Entry& entry, Config& config) {
  for (const Entry& item : entry.list()) {
    const Section section(item, {"name", "match", "segments", "profile", "send_to", "priority",
                                 "series_description", "review", "otherwise", "distances"});
    if (item.is_null()) item.fail("the rule is empty");
    Rule rule{.name = fmt::format("rule {}", config.rules.size() + 1)};
    section.read("name", rule.name);
    if (std::ranges::count(config.rules, rule.name, &Rule::name) > 0)
      item.fail(fmt::format("another rule is named {}", in_quotes(rule.name)));
    if (const Entry* match = section.find("match")) {
      for (const Entry& member : match->members())
        rule.match.push_back(read_condition(member, config));
    }
    if (const Entry* segments = section.find("segments")) rule.segments = read_patterns(*segments);
    if (const Entry* profile = section.find("profile")) {
      rule.profile = profile->text();
      profile->checked([&] { return find_profile(config, rule.profile); });
    }
    if (const Entry* send_to = section.find("send_to"))
      rule.send_to = read_send_to(*send_to, config);
    if (const Entry* distances = section.find("distances"))
      rule.distances = read_distances(*distances);
    section.read("review", rule.review);
    section.read("otherwise", rule.otherwise);
    section.read("priority", rule.priority, {-100, 100});
    section.read("series_description", rule.series_description);
    if (dicom::fit_text(rule.series_description) != trim(rule.series_description)) {
      section.required("series_description").fail("expected at most 64 bytes, without a backslash");
    }
    config.rules.push_back(std::move(rule));
  }
}

}  // namespace segsurf::config
