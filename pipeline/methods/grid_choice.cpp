#include "pipeline/methods/grid_choice.h"

#include <cmath>

#include "pipeline/methods/promise.h"

namespace segsurf {
namespace {

/// Whether a promise lets the surface go anywhere between the native voxels' centres. The
/// boundary of the input's voxels is up to half of one of them from that of the native ones.
bool has_room(const Promise& promise, const NativeGrid& native, const Grid& given) {
  const Vec3 sides_mm = native.spacing_mm();
  const Vec3 given_mm = given.sides_mm();
  const Vec3 apart_mm = (sides_mm.array() > given_mm.array()).select(given_mm / 2, 0);
  return std::isfinite(promise.tolerance_mm) && promise.tolerance_mm > 0 &&
         promise.tolerance_mm >= (sides_mm / 2).maxCoeff() &&
         promise.limit.radius_mm >= (sides_mm / 2 + apart_mm).norm();
}

}  // namespace

GridChoice choose_grid(const Profile& profile, const Segmentation& segmentation) {
  GridChoice choice{.promise = promise_of(profile, segmentation.grid)};
  if (profile.find_native_grid) choice.native = NativeGrid::find(segmentation);
  if (!choice.native) return choice;
  const Promise on_native = promise_of(profile, choice.native->grid());
  choice.is_used = has_room(on_native, *choice.native, segmentation.grid);
  if (choice.is_used) choice.promise = on_native;
  if (profile.base == "smooth") choice.steps_kept = StepsKept::by_keys;
  return choice;
}

}  // namespace segsurf
