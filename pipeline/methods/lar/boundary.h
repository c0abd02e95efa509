#pragma once

#include <vector>

#include "pipeline/methods/lar/operators.h"
#include "pipeline/volume/segmentation.h"

namespace segsurf::lar {

/// A voxel face. Corner (c, r, p) is the lowest one of voxel (c, r, p).
struct Face {
  Place corner;
  std::int16_t axis;
  /// +1 if the outside is further along the axis.
  std::int16_t sign;

  auto operator<=>(const Face&) const = default;
};

/// Orders as the places do.
inline std::uint64_t key_of(const Place& at) {
  return static_cast<std::uint64_t>(at[0]) << 40U | static_cast<std::uint64_t>(at[1]) << 20U |
         static_cast<std::uint64_t>(at[2]);
}

/// For each segment, its boundary as a sorted 2-chain. All segments in a brick are the columns of
/// one product with ∂3.
std::vector<std::vector<Face>> find_boundaries(const Segmentation& segmentation, int brick_side);

}  // namespace segsurf::lar
