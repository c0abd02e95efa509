#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "pipeline/base/vectors.h"

namespace segsurf {

/// Tetrahedra over shared points. Each has its first three corners counter-clockwise seen from the
/// fourth.
struct TetMesh {
  std::vector<Vec3> points_lps;
  std::vector<std::array<std::uint32_t, 4>> cells;
  /// For each cell, the region that it belongs to.
  std::vector<int> regions;
};

}  // namespace segsurf
