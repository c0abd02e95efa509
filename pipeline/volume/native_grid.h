#pragma once

#include <array>
#include <optional>
#include <vector>

#include "pipeline/volume/edge_cuts.h"
#include "pipeline/volume/segmentation.h"

namespace segsurf {

/// The coarser grid that masks were made on before they were enlarged by nearest neighbour, as AI
/// tools do. It holds all that the masks do: every place where a mask changes is a border of its
/// voxels.
class NativeGrid {
 public:
  /// Looks at all segments together, and at each axis by itself. Finds nothing without firm
  /// evidence, nor on an axis where a single voxel was changed after enlarging, nor on one along
  /// which a segment's cuts vary within the native voxels.
  static std::optional<NativeGrid> find(const Segmentation& segmentation);

  const Grid& grid() const { return grid_; }
  /// Across, down and between planes.
  Vec3 spacing_mm() const;
  /// A mask on this grid. \pre It is one of those that the grid was found in.
  Mask reduce(const Mask& mask) const;
  /// The same for the cuts of such a mask.
  EdgeCuts reduce(const EdgeCuts& cuts) const;

  /// How much of the first and of the last native slice the image holds, across (0) or down (1).
  /// Less than 1 where the image's side cuts through that slice. The planes need no such share,
  /// since grid() has the outermost ones where the image ends.
  std::array<double, 2> end_shares(int axis) const;

  /// How the slices of one axis gather into native ones.
  struct Axis {
    /// For each slice and one more: if it differs from the one before, its first native slice and
    /// that of the next change. Otherwise an empty range.
    std::vector<std::array<int, 2>> stands_for;
    int count = 0;
    double first_centre = 0;  ///< Of native slice 0, in slices.
    double pitch = 1;         ///< In slices.
  };

 private:
  NativeGrid(const Grid& enlarged, std::array<Axis, 3> axes);

  std::array<Axis, 3> axes_;
  Grid grid_;
};

}  // namespace segsurf
