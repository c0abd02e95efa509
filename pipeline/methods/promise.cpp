#include "pipeline/methods/promise.h"

#include <algorithm>
#include <cmath>

#include "pipeline/methods/parameters.h"

namespace segsurf {
namespace {

/// The default limit of a published method. docs/methods.md has the measurements behind it.
DeviationLimit published_limit(const Profile& profile, const Grid& grid) {
  // Moving a control point is meant to leave the voxels. The fit is held to the limit before that.
  if (std::ranges::any_of(profile.parameters, [](const auto& entry) {
        return entry.first.starts_with("control_point.");
      }))
    return {};
  return limit_in_voxels(grid, profile.base == "lar" ? 1 : 4);
}

}  // namespace

Promise promise_of(const Profile& profile, const Grid& meshed_on) {
  // The published methods make no promise about voxel centres but what follows from the limit.
  Promise promise = is_published_method(profile.base)
                        ? Promise{HUGE_VAL, published_limit(profile, meshed_on)}
                        : promise_for_tolerance(
                              meshed_on, profile.tolerance_mm.value_or(meshed_on.voxel_size_mm()));
  if (profile.max_deviation_mm) {
    promise.limit.radius_mm = *profile.max_deviation_mm;
    if (promise.tolerance_mm > 0) promise.limit.semi_axes_mm.reset();
  }
  return promise;
}

Promise promise_for(const Profile& profile, const Segmentation& cleaned) {
  return promise_of(profile, cleaned.grid);
}

}  // namespace segsurf
