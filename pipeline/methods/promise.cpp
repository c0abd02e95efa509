#include "pipeline/methods/promise.h"

#include <cmath>

namespace segsurf {
namespace {

/// The default limit of a published method, in voxels. docs/methods.md has the measurements.
std::optional<double> published_limit(const Profile& profile) {
  if (profile.base == "lar") return 2;
  if (profile.base == "ram" || profile.base == "rag" || profile.base == "nurbs") return 4;
  return {};
}

}  // namespace

Promise promise_of(const Profile& profile, const Grid& meshed_on) {
  const std::optional<double> voxels = published_limit(profile);
  // The published methods make no promise about voxel centres but what follows from the limit.
  Promise promise = voxels
                        ? Promise{HUGE_VAL, limit_in_voxels(meshed_on, *voxels)}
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
