#pragma once

#include <compare>
#include <cstdint>
#include <span>
#include <vector>

#include "pipeline/volume/grid.h"

namespace segsurf {

/// The voxels [begin, end) of one row.
struct Run {
  int plane = 0;
  int row = 0;
  int begin = 0;
  int end = 0;
  auto operator<=>(const Run&) const = default;
};

/// An inclusive range of voxels.
struct VoxelBox {
  Voxel low;
  Voxel high;
  void extend(const VoxelBox& other);
};

/// A set of voxels as runs, so that its size follows its surface and not its volume. Immutable.
class Mask {
 public:
  Mask() = default;
  /// The union of `runs`, which may come in any order and overlap.
  explicit Mask(std::vector<Run> runs);

  /// Sorted; no two touch.
  std::span<const Run> runs() const { return runs_; }
  std::span<const Run> row(int plane, int row) const;
  bool empty() const { return runs_.empty(); }
  std::int64_t voxel_count() const { return voxel_count_; }
  bool contains(const Voxel& voxel) const;
  /// \pre Not empty.
  VoxelBox bounds() const;
  bool operator==(const Mask&) const = default;

 private:
  std::vector<Run> runs_;
  std::int64_t voxel_count_ = 0;
};

Mask unite(const Mask& a, const Mask& b);
/// The voxels of `a` that are not in `b`.
Mask subtract(const Mask& a, const Mask& b);
double volume_mm3(const Mask& mask, const Grid& grid);
/// The mask moved by a number of voxels.
Mask shifted(const Mask& mask, const Voxel& step);
/// The voxel faces between a mask and the rest.
std::int64_t count_boundary_faces(const Mask& mask);
/// Whether a voxel lies in the first or last row, column or plane that the input has.
bool touches_edge(const Mask& mask, const Grid& grid);

/// The voxels of `box` for which `inside(voxel)` holds.
template <class Inside>
Mask make_mask(const VoxelBox& box, const Inside& inside) {
  std::vector<Run> runs;
  for (int plane = box.low.plane; plane <= box.high.plane; ++plane) {
    for (int row = box.low.row; row <= box.high.row; ++row) {
      bool open = false;
      for (int column = box.low.column; column <= box.high.column; ++column) {
        const bool set = inside(Voxel{column, row, plane});
        if (set && !open) runs.push_back({plane, row, column, column});
        if (set) ++runs.back().end;
        open = set;
      }
    }
  }
  return Mask(std::move(runs));
}

}  // namespace segsurf
