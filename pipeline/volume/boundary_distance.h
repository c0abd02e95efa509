#pragma once

#include <vector>

#include "pipeline/volume/mask.h"

namespace segsurf {

/// Distances to the boundary of a mask whose voxels are taken as boxes. Threads may share it. The
/// mask and grid must outlive it.
class BoundaryDistance {
 public:
  BoundaryDistance(const Mask& mask, const Grid& grid);

  /// The distance in mm from a point to the boundary, or `limit_mm` if that is less.
  double operator()(const Vec3& point_lps, double limit_mm) const;

  /// Whether a voxel's centre is at most `tolerance_mm` from the boundary.
  bool is_within(const Voxel& voxel, double tolerance_mm) const;

 private:
  /// Squared distance within a plane to the nearest voxel whose state is not `inside`.
  double squared_in_plane(const Vec3& point, int plane, bool inside, double limit_squared) const;

  const Mask& mask_;
  const Grid& grid_;
  Eigen::Matrix3d to_local_;
  std::vector<Vec3> origins_;
  std::vector<double> floors_;  ///< Where each plane's voxels begin; one more closes the last.
};

}  // namespace segsurf
