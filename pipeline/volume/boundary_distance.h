#pragma once

#include <vector>

#include "pipeline/volume/row_index.h"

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

  /// The voxels of `voxels` whose centres are more than `tolerance_mm` from the boundary.
  std::vector<Voxel> beyond(const Mask& voxels, double tolerance_mm) const;

 private:
  /// A row, by its place relative to another.
  struct Offset {
    int planes = 0;
    int rows = 0;
  };

  /// How many voxels, from `voxel` on along its row, are within the tolerance of one stretch of the
  /// row at `offset` whose state is not `inside`.
  int count_covered(const Voxel& voxel, bool inside, Offset offset, double tolerance_mm) const;
  /// The same for the first row that covers any, which is left in `offset` and is tried first.
  int find_cover(const Voxel& voxel, bool inside, Offset& offset, double tolerance_mm) const;

  /// Squared distance within a plane to the nearest voxel whose state is not `inside`.
  double squared_in_plane(const Vec3& point, int plane, bool inside, double limit_squared) const;

  RowIndex mask_;
  const Grid& grid_;
  double step_x_mm_;
  double step_y_mm_;
  Eigen::Matrix3d to_local_;
  std::vector<Vec3> origins_;
  std::vector<double> floors_;  ///< Where each plane's voxels begin; one more closes the last.
};

}  // namespace segsurf
