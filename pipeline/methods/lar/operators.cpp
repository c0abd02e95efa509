#include "pipeline/methods/lar/operators.h"

namespace segsurf::lar {

Operator Brick::boundary_of_voxels() const {
  Operator boundary(cells(), side * side * side);
  boundary.reserve(Eigen::VectorXi::Constant(boundary.cols(), 6));
  for (int i = 0; i < boundary.cols(); ++i) {
    const Place at{i % side, i / side % side, i / side / side};
    for (int axis = 0; axis < 3; ++axis) {
      boundary.insert(cell(at, axis), i) = -1;
      boundary.insert(cell(step(at, axis), axis), i) = 1;
    }
  }
  boundary.makeCompressed();
  return boundary;
}

Operator Brick::boundary_of_faces() const {
  Operator boundary(cells(), cells());
  boundary.reserve(Eigen::VectorXi::Constant(cells(), 4));
  for (int face = 0; face < cells(); ++face) {
    const Place at = corner_of(face);
    const int u = (face + 1) % 3;
    const int v = (face + 2) % 3;
    if (at.at(u) == side || at.at(v) == side) continue;
    boundary.insert(cell(at, u), face) = 1;
    boundary.insert(cell(step(at, u), v), face) = 1;
    boundary.insert(cell(step(at, v), u), face) = -1;
    boundary.insert(cell(at, v), face) = -1;
  }
  return boundary;
}

}  // namespace segsurf::lar
