#pragma once

#include <string_view>
#include <vector>

#include "pipeline/base/vectors.h"

namespace segsurf {

struct Voxel {
  int column = 0;
  int row = 0;
  int plane = 0;
  bool operator==(const Voxel&) const = default;
};

/// Parallel planes of voxel centres in patient space (LPS, mm). The planes may be unevenly spaced
/// and shifted against each other, as with gantry tilt.
struct Grid {
  Vec3 across_mm = Vec3::Zero();  ///< From one column to the next.
  Vec3 down_mm = Vec3::Zero();    ///< From one row to the next.
  /// Each plane's first voxel centre, ascending along normal(). The first and last planes hold no
  /// voxel of any segment: they give the outermost voxels their thickness.
  std::vector<Vec3> origins_lps;
  int columns = 0;
  int rows = 0;

  int planes() const { return static_cast<int>(origins_lps.size()); }
  Vec3 normal() const { return across_mm.cross(down_mm).normalized(); }
  Vec3 centre_lps(const Voxel& voxel) const {
    return origins_lps[voxel.plane] + voxel.column * across_mm + voxel.row * down_mm;
  }

  /// Columns: the unit vectors across, down and along the normal.
  Eigen::Matrix3d axes() const;
  /// \pre The plane is neither the first nor the last.
  double voxel_volume_mm3(int plane) const;
  /// The median distance between planes.
  double pitch_mm() const;
  /// A typical voxel's: across, down and the pitch.
  Vec3 sides_mm() const { return {across_mm.norm(), down_mm.norm(), pitch_mm()}; }
  /// The side of a cube with a typical voxel's volume.
  double voxel_size_mm() const;
};

/// \throw InputRefused if a grid of this size is beyond the limits. `what` names its source.
void check_grid_size(double columns, double rows, double planes, std::string_view what);

/// An axis-aligned grid with `planes` usable planes, numbered from 1, whose plane 1 starts at
/// `origin_lps`.
Grid make_regular_grid(const Voxel& size, const Vec3& spacing_mm, const Vec3& origin_lps);

}  // namespace segsurf
