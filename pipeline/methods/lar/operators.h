#pragma once

#include <Eigen/SparseCore>
#include <array>

namespace segsurf::lar {

using Operator = Eigen::SparseMatrix<int>;
using Place = std::array<int, 3>;

/// The cells of a brick of `side`³ voxels. A face is named by its lowest corner and its normal's
/// axis, an edge by its lowest corner and its own axis. Numbers that would lie outside the brick go
/// unused.
struct Brick {
  int side;

  int voxel(const Place& at) const { return at[0] + side * (at[1] + side * at[2]); }
  int cell(const Place& at, int axis) const {
    return axis + 3 * (at[0] + (side + 1) * (at[1] + (side + 1) * at[2]));
  }
  int cells() const { return 3 * (side + 1) * (side + 1) * (side + 1); }
  Place corner_of(int cell) const {
    return {cell / 3 % (side + 1), cell / 3 / (side + 1) % (side + 1),
            cell / 3 / (side + 1) / (side + 1)};
  }

  /// ∂3: from voxels to their oriented faces.
  Operator boundary_of_voxels() const;
  /// ∂2: from faces to their oriented edges.
  Operator boundary_of_faces() const;
};

inline Place step(const Place& at, int axis, int by = 1) {
  axis %= 3;
  return {at[0] + (axis == 0 ? by : 0), at[1] + (axis == 1 ? by : 0), at[2] + (axis == 2 ? by : 0)};
}

}  // namespace segsurf::lar
