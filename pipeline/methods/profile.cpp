#include "pipeline/methods/profile.h"

#include <fmt/format.h>

namespace segsurf {

std::string to_string(const Profile& profile) {
  const auto or_auto = [](const std::optional<double>& mm) {
    return mm ? fmt::to_string(*mm) : "auto";
  };
  std::string text = fmt::format(
      "base={} simplify={} tolerance_mm={} min_island_mm3={} fill_cavities={} max_triangles={} "
      "split_pieces={} fractional_threshold={} contour_resolution_mm={} max_deviation_mm={} "
      "find_native_grid={}",
      profile.base, profile.simplify, or_auto(profile.tolerance_mm), profile.min_island_mm3,
      profile.fill_cavities, profile.max_triangles, profile.split_pieces,
      profile.fractional_threshold, profile.contour_resolution_mm,
      or_auto(profile.max_deviation_mm), profile.find_native_grid);
  for (const auto& [key, values] : profile.parameters)
    text += fmt::format(" {}={}", key, fmt::join(values, ","));
  return text;
}

}  // namespace segsurf
