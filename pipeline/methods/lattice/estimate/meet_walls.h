#pragma once

#include "pipeline/methods/lattice/estimate/estimate.h"

namespace segsurf::lattice {

/// Bends surfaces gently towards the walls that they share.
///
/// Two organs that run side by side touch at scattered voxels. Each is estimated by itself, with a
/// thin gap between them, but a wall's vertices must lie on both. Left so, each contact would stand
/// out as a pimple. Instead the gap closes over several voxels around it. Sets the mesh's ties.
void meet_walls(FanMesh& mesh, float voxel_size_mm, Estimate& estimate);

}  // namespace segsurf::lattice
