// Where a mesh passes through the planes of a grid.
#pragma once

#include "pipeline/mesh/mesh.h"
#include "pipeline/volume/grid.h"

namespace segsurf::outputs {

/// Points in a plane, in mm along its rows and square to them.
using Polygon = std::vector<Eigen::Vector2d>;

struct Loop {
  Polygon points;
  /// That of an open patch may end anywhere.
  bool is_closed = true;
};

/// For each plane of the grid. Of a sound mesh, the loops are closed and cross nowhere, and those
/// around holes have a negative area.
std::vector<std::vector<Loop>> cut_by_planes(const Mesh& mesh, const Grid& grid);

double signed_area(const Polygon& polygon);

/// A point of a loop in that plane.
Vec3 to_patient(const Eigen::Vector2d& point, const Grid& grid, int plane);

}  // namespace segsurf::outputs
