#pragma once

#include "pipeline/methods/lattice/fan_mesh.h"

namespace segsurf::lattice {

/// Slides each vertex along its own lattice edge until the surface is smooth. No voxel centre
/// changes side.
void smooth_on_edges(FanMesh& mesh, const Frame& frame);

/// Smooths further, with vertices free to go `reach_mm` from the middles of their edges.
void smooth_freely(FanMesh& mesh, const Frame& frame, float reach_mm);

}  // namespace segsurf::lattice
