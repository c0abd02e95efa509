#include "server/services/routing/rules.h"

#include <fmt/format.h>

#include <algorithm>

#include "config/profiles.h"
#include "dicom/core/attributes.h"
#include "dicom/core/charset.h"
#include "dicom/input/description.h"
#include "pipeline/base/text.h"
#include "server/services/routing/segment_choice.h"

namespace segsurf::server {
namespace {

using config::Condition;
using Values = std::vector<std::string>;

/// The whole text, and each of several values by itself.
void add_values(const std::string& text, Values& values) {
  if (text.empty()) return;
  values.push_back(text);
  if (text.find('\\') == std::string::npos) return;
  for (const std::string_view part : split(text, '\\')) values.emplace_back(trim(part));
}

/// The item itself if it has the attribute; else those in its sequences, at any depth, that do.
std::vector<DcmItem*> holders_of(DcmItem& top, const DcmTagKey& tag) {
  std::vector<DcmItem*> holders;
  for (std::vector<DcmItem*> open{&top}; !open.empty();) {
    DcmItem* const item = open.back();
    open.pop_back();
    if (dicom::find(*item, tag) != nullptr) {
      holders.push_back(item);
      continue;
    }
    for (DcmObject* at = item->nextInContainer(nullptr); at != nullptr;
         at = item->nextInContainer(at)) {
      if (!at->isLeaf())
        std::ranges::copy(dicom::items(*item, at->getTag()), std::back_inserter(open));
    }
  }
  return holders;
}

Values attribute_values(DcmItem& header, std::span<const DcmTagKey> path) {
  std::vector<DcmItem*> holders = holders_of(header, path.front());
  for (const DcmTagKey& sequence : path.first(path.size() - 1)) {
    std::vector<DcmItem*> inner;
    for (DcmItem* const holder : holders)
      std::ranges::copy(dicom::items(*holder, sequence), std::back_inserter(inner));
    holders = std::move(inner);
  }
  const dicom::Charset charset(header);
  Values values;
  for (DcmItem* const holder : holders) add_values(charset.text(*holder, path.back()), values);
  return values;
}

Values order_values(const dicom::Order& order, const Condition& condition) {
  Values values;
  add_values(order.field(condition.field), values);
  const auto add_codes = [&](const std::vector<Code>& codes, const DcmTagKey& sequence) {
    if (condition.path.size() > 1 && std::ranges::count(condition.path, sequence) == 0) return;
    for (const Code& code : codes) {
      if (condition.path.back() == DCM_CodeValue) values.push_back(code.value);
      if (condition.path.back() == DCM_CodingSchemeDesignator) values.push_back(code.scheme);
      if (condition.path.back() == DCM_CodeMeaning) values.push_back(code.meaning);
    }
  };
  add_codes(order.procedure_codes, DCM_RequestedProcedureCodeSequence);
  add_codes(order.protocol_codes, DCM_ScheduledProtocolCodeSequence);
  return values;
}

Values values_for(const Condition& condition, const Facts& facts) {
  Values values;
  switch (condition.subject) {
    case Condition::Subject::attribute:
      return attribute_values(*facts.source.header, condition.path);
    case Condition::Subject::calling_ae:
      return {facts.origin.calling_ae};
    case Condition::Subject::called_ae:
      return {facts.origin.called_ae};
    case Condition::Subject::sender_user:
      return {facts.origin.user};
    case Condition::Subject::sender_address:
      return {facts.origin.address};
    case Condition::Subject::worklist:
      return facts.order ? order_values(*facts.order, condition) : values;
    case Condition::Subject::segment_label:
      for (const Segment& segment : facts.source.segmentation.segments)
        values.push_back(segment.label);
      break;
    case Condition::Subject::segment_code:
      for (const auto& description : facts.source.descriptions) {
        for (const Code& code : segment_codes(facts.source, *description)) {
          values.insert(values.end(), {code.scheme + ":" + code.value, code.value, code.meaning});
        }
      }
      break;
  }
  return values;
}

bool fits_address(std::string_view pattern, std::string_view address) {
  return config::in_address_range(pattern, address) || config::fits_wildcards(pattern, address);
}

std::string describe_values(Values values) {
  constexpr std::size_t kMostShown = 6;
  const bool more = values.size() > kMostShown;
  if (more) values.resize(kMostShown);
  std::ranges::transform(values, values.begin(), in_quotes);
  return values.empty() ? "empty or absent"
                        : fmt::format("{}{}", fmt::join(values, ", "), more ? ", ..." : "");
}

/// Empty if the condition holds.
std::string find_miss(const Condition& condition, const Facts& facts) {
  const Values values = values_for(condition, facts);
  const bool is_address = condition.subject == Condition::Subject::sender_address;
  if (condition.patterns.accept(values, is_address ? fits_address : config::fits_wildcards))
    return "";
  const bool no_order = condition.subject == Condition::Subject::worklist && !facts.order;
  return fmt::format("{} is {}; wanted {}", condition.key,
                     no_order ? "unknown, as there is no order" : describe_values(values),
                     condition.patterns.describe());
}

void add_destination(std::vector<std::string>& destinations, const std::string& name) {
  if (std::ranges::count(destinations, name) == 0) destinations.push_back(name);
}

/// Where several destinations have the caller's AE title, the one at its address, else the first.
std::optional<std::string> find_sender(const config::Config& config, const Origin& origin) {
  std::optional<std::string> found;
  for (const auto& [name, destination] : config.destinations) {
    if (!destination.folder.empty() || destination.web ||
        destination.peer.ae_title != origin.calling_ae)
      continue;
    if (destination.peer.host == origin.address) return name;
    if (!found) found = name;
  }
  return found;
}

RuleVerdict apply_rule(const config::Rule& rule, const config::Config& config, const Facts& facts) {
  RuleVerdict verdict{rule.name};
  for (const Condition& condition : rule.match) {
    if (std::string miss = find_miss(condition, facts); !miss.empty())
      verdict.misses.push_back(std::move(miss));
  }
  Plan plan{rule.name,
            rule.profile,
            to_string(config::find_profile(config, rule.profile)),
            pick_segments(rule.segments, facts.source),
            rule.series_description,
            {},
            rule.priority,
            facts.order,
            rule.review};
  plan.distances = rule.distances;
  if (plan.segments.size() == facts.source.descriptions.size()) {
    plan.segments.clear();
  } else if (plan.segments.empty()) {
    const Values labels = values_for({.subject = Condition::Subject::segment_label}, facts);
    verdict.misses.push_back(fmt::format("the segments are {}; wanted {}", describe_values(labels),
                                         rule.segments.describe()));
  }
  if (!verdict.misses.empty()) return verdict;
  if (rule.send_to.empty()) {
    for (const auto& [name, destination] : config.destinations) plan.destinations.push_back(name);
  }
  for (const std::string& name : rule.send_to) {
    const std::optional<std::string> destination =
        name == config::kSender ? find_sender(config, facts.origin) : name;
    if (destination) add_destination(plan.destinations, *destination);
    if (!destination && !facts.origin.is_upload)
      verdict.obstacle = {Why::no_sender,
                          {in_quotes(rule.name), in_quotes(facts.origin.calling_ae)}};
  }
  verdict.plan = std::move(plan);
  return verdict;
}

}  // namespace

std::vector<RuleVerdict> apply_rules(const config::Config& config, const Facts& facts) {
  if (config.rules.empty()) return {apply_rule({.name = "default"}, config, facts)};
  std::vector<RuleVerdict> verdicts;
  verdicts.reserve(config.rules.size());
  for (const config::Rule& rule : config.rules) verdicts.push_back(apply_rule(rule, config, facts));
  std::optional<std::string> first_match;
  for (std::size_t i = 0; i < verdicts.size() && !first_match; ++i) {
    if (verdicts[i].plan && !config.rules[i].otherwise) first_match = verdicts[i].rule;
  }
  for (std::size_t i = 0; i < verdicts.size() && first_match; ++i) {
    if (!config.rules[i].otherwise) continue;
    verdicts[i] = {
        .rule = config.rules[i].name,
        .misses = {fmt::format("it runs only otherwise, and {} matches", in_quotes(*first_match))}};
  }
  return verdicts;
}

bool is_reviewed_with_any_order(const config::Config& config, const Facts& facts) {
  return std::ranges::any_of(config.rules, [&](const config::Rule& rule) {
    return rule.review && !rule.otherwise &&
           std::ranges::count(rule.match, Condition::Subject::worklist, &Condition::subject) == 0 &&
           apply_rule(rule, config, facts).plan;
  });
}

std::vector<Plan> merge_plans(std::span<const RuleVerdict> verdicts) {
  std::vector<Plan> plans;
  for (const RuleVerdict& verdict : verdicts) {
    if (!verdict.plan) continue;
    const Plan& plan = *verdict.plan;
    const auto twin = std::ranges::find_if(plans, [&plan](const Plan& other) {
      return other.profile == plan.profile && other.segments == plan.segments &&
             other.series_description == plan.series_description;
    });
    if (twin == plans.end()) {
      plans.push_back(plan);
      continue;
    }
    twin->rule += ", " + plan.rule;
    // It is one instance, so a review that either rule asks for holds it for both.
    twin->review = twin->review || plan.review;
    twin->priority = std::max(twin->priority, plan.priority);
    for (const std::string& name : plan.destinations) add_destination(twin->destinations, name);
    std::ranges::copy(plan.distances, std::back_inserter(twin->distances));
  }
  return plans;
}

}  // namespace segsurf::server
