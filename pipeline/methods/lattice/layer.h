#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "pipeline/base/groups.h"
#include "pipeline/volume/segmentation.h"

namespace segsurf::lattice {

/// A segment's place in its layer. Smaller segments come first, and the background last: where two
/// labels compete for a diagonal, the lower one is joined.
using Label = std::uint16_t;
inline constexpr Label kBackground = 0xFFFF;

/// Sorts the segments that are not empty into sets that share no voxel, each in label order.
std::vector<std::vector<std::size_t>> assign_layers(const Segmentation& segmentation);

/// From `column` on, a row holds `label`.
struct Change {
  std::uint16_t column = 0;
  Label label = kBackground;
};

/// The column of the Change that ends each row.
inline constexpr int kRowEnd = 0xFFFF;

/// Disjoint masks as one run-length label volume, cropped to them with a margin of one voxel.
class Layer {
 public:
  /// \pre The masks share no voxel; none is empty.
  explicit Layer(std::span<const Mask* const> masks);

  /// In the grid's indices. The layer's own indices count from its low corner.
  const VoxelBox& box() const { return box_; }
  int rows() const { return box_.high.row - box_.low.row + 1; }
  int planes() const { return box_.high.plane - box_.low.plane + 1; }
  std::size_t row_count() const { return static_cast<std::size_t>(rows()) * planes(); }
  std::size_t labels() const { return labels_; }

  /// The changes of row `plane * rows() + row`, which begins as background, up to kRowEnd.
  const Change* row(std::size_t index) const { return changes_[index].data(); }

 private:
  VoxelBox box_;
  std::size_t labels_;
  Groups<Change> changes_;
};

}  // namespace segsurf::lattice
