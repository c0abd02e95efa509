#include "config/profiles.h"

#include <fmt/format.h>

#include <algorithm>

#include "config/values.h"
#include "pipeline/base/text.h"
#include "pipeline/methods/methods.h"
#include "pipeline/methods/profile_fields.h"

namespace segsurf::config {

Profile find_profile(const Config& config, std::string_view name) {
  const auto own = config.profiles.find(std::string(name));
  if (own != config.profiles.end()) return own->second;
  std::vector<std::string_view> names = keys_of(config.profiles);
  for (const BuiltInProfile& built_in : built_in_profiles()) {
    if (built_in.profile.base == name) return built_in.profile;
    names.emplace_back(built_in.profile.base);
  }
  throw ConfigError(unknown_name("profile", name, names));
}

bool is_built_in_profile(std::string_view name) {
  return std::ranges::any_of(built_in_profiles(),
                             [name](const BuiltInProfile& b) { return b.profile.base == name; });
}

namespace {

[[noreturn]] void refuse_key(const Profile& profile, std::string_view key) {
  std::vector<std::string_view> known{"base"};
  for (const ProfileField& field : kProfileFields) known.push_back(field.key.name);
  std::string misuse;
  for (const Parameter& parameter : kParameters) {
    const bool applies = parameter.is_for(profile.base);
    if (applies) known.push_back(parameter.name);
    if (parameter.name != key.substr(0, key.find('.'))) continue;
    misuse = applies ? fmt::format("expected {} numbers after the name, each after a dot",
                                   parameter.indices)
                     : fmt::format("{} is for profiles based on: {}", parameter.name,
                                   trim(parameter.profiles));
  }
  throw ConfigError(misuse.empty() ? unknown_name("key", key, known) : misuse);
}

void set_parameter(Profile& profile, std::string_view key, std::string_view value) {
  const Parameter* const found = find_parameter(profile.base, key);
  if (found == nullptr) refuse_key(profile, key);
  const Parameter& parameter = *found;
  std::string name(parameter.name);
  const auto words = split(key, '.');
  for (const std::string_view index : std::span(words).subspan(1))
    name += fmt::format(".{}", to_integer(index, {0, kMostKeyIndex}));
  profile.parameters.erase(name);
  if (value == "auto") return;
  std::vector<double> values;
  const Bounds bounds{parameter.low, parameter.high};
  for (const std::string_view word : split(value, ',')) {
    if (parameter.kind == Parameter::Kind::flag)
      values.push_back(word == "1" || (word != "0" && to_bool(word)) ? 1 : 0);
    if (parameter.kind == Parameter::Kind::whole) values.push_back(to_integer(trim(word), bounds));
    if (parameter.kind == Parameter::Kind::number) values.push_back(to_number(trim(word), bounds));
  }
  if (values.size() != parameter.count)
    throw ConfigError(fmt::format("expected {} values with commas between", parameter.count));
  profile.parameters[name] = values;
}

void read_field(std::string_view text, const Bounds& /*bounds*/, bool& value) {
  value = to_bool(text);
}

void read_field(std::string_view text, const Bounds& bounds, std::int64_t& value) {
  value = to_integer(text, bounds);
}

void read_field(std::string_view text, const Bounds& bounds, double& value) {
  value = to_number(text, bounds);
}

void read_field(std::string_view text, const Bounds& bounds, std::optional<double>& value) {
  value = text == "auto" ? std::optional<double>() : to_number(text, bounds);
}

}  // namespace

void set_profile_field(Profile& profile, std::string_view key, std::string_view value) {
  const auto* const field = std::ranges::find(
      kProfileFields, key, [](const ProfileField& each) { return each.key.name; });
  if (key == "base") {
    profile = find_profile({}, value);
  } else if (field != std::end(kProfileFields)) {
    const Bounds bounds{field->key.low, field->key.high};
    std::visit([&](auto member) { read_field(value, bounds, profile.*member); }, field->member);
  } else {
    set_parameter(profile, key, value);
  }
  try {
    check_profile(profile);
  } catch (const InvalidProfile& error) {
    throw ConfigError(error.what());
  }
}

Profile parse_profile(std::string_view text) {
  Profile profile;
  for (const std::string_view field : split(text, ' ')) {
    const std::size_t equals = field.find('=');
    set_profile_field(profile, field.substr(0, equals), field.substr(equals + 1));
  }
  return profile;
}

}  // namespace segsurf::config
