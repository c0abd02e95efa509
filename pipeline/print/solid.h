#pragma once

#include <span>
#include <string>
#include <vector>

#include "pipeline/formats/model.h"

namespace segsurf {

/// Several parts as one body for a printer. docs/printing.md says what is promised.
struct Solid {
  /// Closed, 2-manifold, outward and free of self-intersections, with no two points at one place.
  /// It has the labels of the parts, and the colour of the largest.
  Part part;
  /// Proven: no point of the surface is farther from the boundary of the parts' union, and no point
  /// of that boundary is farther from the surface, unless it lies inside the solid, as the walls of
  /// a filled gap do. 0 if the parts' own triangles were kept.
  double deviation_mm = 0;
  /// Bodies that do not hang together. The wall of a cavity is none.
  int pieces = 0;
  std::vector<std::string> warnings;
};

/// The parts may share walls, overlap, be nested, touch or lie apart. The result is the same on any
/// number of threads.
/// \throw MeshingFailed if a part is not sound, if they are beyond the limits in sampling_grid.h,
/// or if the result cannot be certified.
Solid join_into_solid(std::span<const Part> parts);

}  // namespace segsurf
