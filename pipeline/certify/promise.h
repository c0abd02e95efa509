#pragma once

#include <limits>
#include <optional>
#include <string>

#include "pipeline/volume/grid.h"

namespace segsurf {

/// How far apart a surface and its reference may be. From each point of either, the other must be
/// within the ellipsoid and within the ball. The default is no limit.
struct DeviationLimit {
  /// The ellipsoid is the image of the unit ball under this matrix, whose columns are in LPS.
  std::optional<Eigen::Matrix3d> semi_axes_mm;
  double radius_mm = std::numeric_limits<double>::infinity();

  /// No way that the limit allows is longer.
  double longest_mm() const;
  /// The limit allows a way of this length in any direction.
  double shortest_mm() const;
  /// What it allows across, down and from plane to plane.
  Vec3 along_axes_mm() const;
};

/// A length that is not negative, rounded up to three digits as it is shown.
double rounded_up(double mm);
/// In mm along the grid's axes, as in "0.7 x 0.7 x 5". One number if all three are the same.
std::string to_string(const DeviationLimit& limit);

/// Which distances count: only from a mesh to its reference, or back as well.
enum class Ways { from_mesh, both };

/// What a surface must keep to, besides being sound. All in mm, so it holds on any grid.
struct Promise {
  /// Only voxel centres this near to their mask's boundary may change side. 0 is lossless.
  double tolerance_mm = 0;
  DeviationLimit limit;
};

/// An ellipsoid of `voxels` steps along each of the grid's axes, or of one step plus `room_mm`
/// where that is more. From plane to plane the step is the widest gap, in the direction of the
/// stack. Where planes are shifted to and fro, it grows until it holds half of every cell's
/// diagonals.
DeviationLimit limit_in_voxels(const Grid& grid, double voxels, double room_mm = 0);

/// One voxel if the tolerance is 0. Otherwise two, or one plus the tolerance where that is more.
/// No limit if the tolerance is infinite.
Promise promise_for_tolerance(const Grid& grid, double tolerance_mm);

}  // namespace segsurf
