#include "pipeline/methods/promise.h"

#include <algorithm>
#include <cmath>

#include "pipeline/methods/grid_choice.h"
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

/// A voxel's size. On thick slices more: enough to free the centres next to the boundary.
double usual_tolerance_mm(const Grid& grid) {
  return std::max(grid.voxel_size_mm(), 0.8 * grid.sides_mm().maxCoeff());
}

}  // namespace

Promise promise_of(const Profile& profile, const Grid& meshed_on) {
  // The published methods make no promise about voxel centres but what follows from the limit.
  Promise promise =
      is_published_method(profile.base)
          ? Promise{HUGE_VAL, published_limit(profile, meshed_on)}
          : promise_for_tolerance(meshed_on,
                                  profile.tolerance_mm.value_or(usual_tolerance_mm(meshed_on)));
  if (profile.max_deviation_mm) {
    promise.limit.radius_mm = *profile.max_deviation_mm;
    if (promise.tolerance_mm > 0) promise.limit.semi_axes_mm.reset();
  }
  return promise;
}

Promise promise_for(const Profile& profile, const Segmentation& cleaned) {
  // A published method meshes on the grid that it is given, so there is none to look for.
  return is_published_method(profile.base) ? promise_of(profile, cleaned.grid)
                                           : choose_grid(profile, cleaned).promise;
}

}  // namespace segsurf
