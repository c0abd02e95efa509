// The one table of the keys that are fields of Profile, but for `base`. Reading, checking and
// printing a profile all follow it. docs/configuration.md describes each key.
#pragma once

#include <variant>

#include "pipeline/methods/parameters.h"
#include "pipeline/methods/profile.h"

namespace segsurf {

struct ProfileField {
  Parameter key;
  /// An optional number is written as "auto" while it has no value.
  std::variant<bool Profile::*, std::int64_t Profile::*, double Profile::*,
               std::optional<double> Profile::*>
      member;
};

/// Results state their profile in this order.
inline constexpr ProfileField kProfileFields[]{
    {{"simplify", "faithful full smooth "}, &Profile::simplify},
    {{"tolerance_mm", "faithful full smooth ", 0, 20}, &Profile::tolerance_mm},
    {{"min_island_mm3", "", 0, 1e9}, &Profile::min_island_mm3},
    {{"fill_cavities", ""}, &Profile::fill_cavities},
    {{"max_triangles", "faithful full smooth ", 0, 1e9, Parameter::Kind::whole},
     &Profile::max_triangles},
    {{"split_pieces", ""}, &Profile::split_pieces},
    {{"fractional_threshold", "", 0.001, 1}, &Profile::fractional_threshold},
    {{"contour_resolution_mm", "", 0.05, 10}, &Profile::contour_resolution_mm},
    {{"max_deviation_mm", "", 0.001, 1000}, &Profile::max_deviation_mm},
    {{"find_native_grid", ""}, &Profile::find_native_grid},
};

}  // namespace segsurf
