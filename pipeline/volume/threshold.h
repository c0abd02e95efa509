#pragma once

#include <span>
#include <vector>

#include "pipeline/volume/mask.h"

namespace segsurf {

struct ThresholdOptions {
  double low = 0;
  double high = 0;
  /// If any, only voxels that are joined to one of these through faces count.
  std::vector<Vec3> seeds_lps;
};

/// The voxels with values from `low` to `high`, both included.
/// \pre `values` has each voxel of the grid's planes but the first and last, column fastest.
/// \throw InputRefused if a seed is outside the volume or the range.
Mask threshold(std::span<const float> values, const Grid& grid, const ThresholdOptions& options);

}  // namespace segsurf
