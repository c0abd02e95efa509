#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "pipeline/volume/edge_cuts.h"

namespace segsurf {

/// The voxels of a fractional segment that are neither empty nor full, with their values.
class PartialVoxels {
 public:
  void add(const Run& run, int value);
  /// Adds all of another's, moved by a number of voxels.
  void append(const PartialVoxels& other, const Voxel& step);
  std::size_t size() const { return values_.size(); }

  /// Where the values pass `level` on the edges that leave `mask`, by linear interpolation. Other
  /// voxels count as `full` inside the mask and as 0 outside. An edge between two such has no cut.
  EdgeCuts cuts(const Mask& mask, double level, int full) &&;

 private:
  struct Stretch {
    Run run;
    std::size_t first_value = 0;
  };

  /// \pre The stretches are sorted.
  std::optional<int> value_at(const Voxel& voxel) const;

  std::vector<Stretch> stretches_;
  std::vector<std::uint16_t> values_;
};

}  // namespace segsurf
