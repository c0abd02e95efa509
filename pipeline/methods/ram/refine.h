#pragma once

#include <functional>

#include "pipeline/mesh/tet_mesh.h"

namespace segsurf::ram {

/// A triangulation of all space: the last point stands for infinity. Regions are labels here.
struct Partition {
  TetMesh mesh;
  /// For each cell, the one opposite each corner.
  std::vector<std::array<std::uint32_t, 4>> neighbours;
};

/// The surface is looked for between two points, and gets a vertex unless one is within `room_mm`.
struct Seed {
  Vec3 inner;
  Vec3 outer;
  double room_mm = 0;
};

struct Refinement {
  using Field = std::function<double(const Vec3&)>;

  std::function<int(const Vec3&)> label_at;
  Eigen::AlignedBox3d bounds;
  double precision_mm = 0;
  std::vector<Seed> seeds;
  double facet_angle = 25;
  /// Sizes are the radii of circumscribed balls.
  Field facet_size_mm;
  Field facet_distance_mm;
  /// If empty, only the surfaces are refined.
  Field cell_size_mm;
};

/// Delaunay refinement by CGAL's Mesh_3.
/// \throw CannotServe
Partition refine(const Refinement& task);

}  // namespace segsurf::ram
