#pragma once

#include "pipeline/mesh/measure.h"
#include "pipeline/mesh/mesh.h"
#include "pipeline/volume/mask.h"

namespace segsurf {

/// What is true of a mesh from any source.
struct Inspection {
  Measures measures;
  bool closed = false;
  /// Like a plane around every point (PS3.3 C.27.1.1.5): no border, pinch or crossing.
  bool manifold = false;
  bool self_crossing = false;
  /// Closed, free of crossings, and with no shell inside out.
  bool finite_volume = false;
};

/// Merges points with equal coordinates if the mesh is open without that, since some writers give
/// each triangle or strip its own.
/// \pre Every index names a point, and all coordinates are finite.
Inspection inspect(const Mesh& mesh);

/// The voxel centres inside a mesh.
/// \pre As for inspect, and the mesh is closed.
Mask enclosed_voxels(const Mesh& mesh, const Grid& grid);

/// The same, as if the grid went on in all directions. Voxels may have negative numbers.
Mask enclosed_voxels_beyond(const Mesh& mesh, const Grid& grid);

}  // namespace segsurf
