#pragma once

#include <span>

#include "pipeline/mesh/mesh.h"
#include "pipeline/methods/lar/boundary.h"

namespace segsurf::lar {

struct Sheets {
  std::vector<Vec3> points_lps;
  std::vector<Triangle> triangles;
  /// Those along the faces' sides, each once in each direction. Diagonals would bias smoothing.
  std::vector<std::array<std::uint32_t, 2>> edges;
};

/// Makes a manifold of a boundary. Voxels that touch only along an edge or at a corner each get
/// points of their own there, under a hundredth of a voxel apart.
Sheets join_faces(std::span<const Face> faces, const Grid& grid);

}  // namespace segsurf::lar
