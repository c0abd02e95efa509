#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "pipeline/base/text.h"
#include "pipeline/methods/methods.h"
#include "pipeline/methods/profile_fields.h"

namespace segsurf {
namespace {

void check_value(const Parameter& parameter, std::string_view key, double value) {
  const bool whole = parameter.kind != Parameter::Kind::number;
  if (value >= parameter.low && value <= parameter.high && (!whole || value == std::floor(value)))
    return;
  throw InvalidProfile(fmt::format("{} is {}; expected a {}number from {} to {}", key, value,
                                   whole ? "whole " : "", parameter.low, parameter.high));
}

void check_base(const std::string& base) {
  std::vector<std::string_view> names;
  for (const BuiltInProfile& built_in : built_in_profiles())
    names.emplace_back(built_in.profile.base);
  if (std::ranges::count(names, base) == 0)
    throw InvalidProfile(
        fmt::format("base is {}; expected one of: {}", in_quotes(base), fmt::join(names, " ")));
}

void check_parameter(const std::string& base, const std::string& key,
                     std::span<const double> values) {
  const Parameter* const parameter = find_parameter(base, key);
  if (parameter == nullptr)
    throw InvalidProfile(fmt::format("{} is no key of profiles based on {}", in_quotes(key), base));
  const auto words = split(key, '.');
  for (const std::string_view index : std::span(words).subspan(1))
    check_value({.high = kMostKeyIndex, .kind = Parameter::Kind::whole},
                "an index in " + in_quotes(key), parse_number(index).value_or(NAN));
  if (values.size() != parameter->count)
    throw InvalidProfile(
        fmt::format("{} has {} values; expected {}", key, values.size(), parameter->count));
  for (const double value : values) check_value(*parameter, key, value);
}

}  // namespace

bool Parameter::is_for(std::string_view base) const {
  return profiles.empty() || std::ranges::count(split(trim(profiles), ' '), base) > 0;
}

const Parameter* find_parameter(std::string_view base, std::string_view key) {
  const auto words = split(key, '.');
  const auto* const found = std::ranges::find_if(kParameters, [&](const Parameter& each) {
    return words.size() == 1 + each.indices && each.name == words.front() && each.is_for(base);
  });
  return found == std::end(kParameters) ? nullptr : found;
}

bool is_published_method(std::string_view base) {
  return find_parameter(base, "fall_back") != nullptr;
}

void check_profile(const Profile& profile) {
  check_base(profile.base);
  const Profile defaults{.base = profile.base};
  for (const ProfileField& field : kProfileFields) {
    const Parameter& key = field.key;
    const auto check = [&](auto member) {
      if (const std::optional<double> value = profile.*member) check_value(key, key.name, *value);
      if (profile.*member != defaults.*member && !key.is_for(profile.base))
        throw InvalidProfile(
            fmt::format("{} is for profiles based on: {}", key.name, trim(key.profiles)));
    };
    std::visit(check, field.member);
  }
  for (const auto& [key, values] : profile.parameters) check_parameter(profile.base, key, values);
}

}  // namespace segsurf
