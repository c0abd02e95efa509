#include "pipeline/methods/profile.h"

#include <fmt/format.h>

namespace segsurf {

std::string to_string(const Profile& profile) {
  std::string text = fmt::format(
      "base={} simplify={} tolerance_mm={} min_island_mm3={} fill_cavities={} max_triangles={} "
      "split_pieces={} fractional_threshold={} contour_resolution_mm={}",
      profile.base, profile.simplify,
      profile.tolerance_mm ? fmt::to_string(*profile.tolerance_mm) : "auto", profile.min_island_mm3,
      profile.fill_cavities, profile.max_triangles, profile.split_pieces,
      profile.fractional_threshold, profile.contour_resolution_mm);
  for (const auto& [key, values] : profile.parameters)
    text += fmt::format(" {}={}", key, fmt::join(values, ","));
  return text;
}

}  // namespace segsurf
