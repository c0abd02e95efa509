#include "config/profiles.h"

#include <algorithm>

#include "config/values.h"
#include "pipeline/base/text.h"
#include "pipeline/methods/methods.h"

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

std::span<const std::string_view> profile_keys() {
  static constexpr std::array<std::string_view, 9> kKeys{"base",
                                                         "simplify",
                                                         "tolerance_mm",
                                                         "min_island_mm3",
                                                         "fill_cavities",
                                                         "max_triangles",
                                                         "split_pieces",
                                                         "fractional_threshold",
                                                         "contour_resolution_mm"};
  return kKeys;
}

void set_profile_field(Profile& profile, std::string_view key, std::string_view value) {
  to_choice(key, profile_keys(), "key");
  if (key == "base") profile = find_profile({}, value);
  if (key == "simplify") profile.simplify = to_bool(value);
  if (key == "tolerance_mm")
    profile.tolerance_mm = value == "auto" ? std::optional<double>() : to_number(value, {0, 20});
  if (key == "min_island_mm3") profile.min_island_mm3 = to_number(value, {0, 1e9});
  if (key == "fill_cavities") profile.fill_cavities = to_bool(value);
  if (key == "max_triangles") profile.max_triangles = to_integer(value, {0, 1e9});
  if (key == "split_pieces") profile.split_pieces = to_bool(value);
  if (key == "fractional_threshold") profile.fractional_threshold = to_number(value, {0.001, 1});
  if (key == "contour_resolution_mm") profile.contour_resolution_mm = to_number(value, {0.05, 10});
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
