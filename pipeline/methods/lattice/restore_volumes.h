#pragma once

#include "pipeline/methods/lattice/fan_mesh.h"

namespace segsurf::lattice {

/// Offsets each shell until it holds the volume of its voxels, as far as its vertices' freedom
/// allows. Then places the hubs and sets the normals.
///
/// With a `reach_mm` of 0 vertices slide along their lattice edges. Otherwise they follow their
/// normals, to at most that distance from the middles of their edges.
void restore_volumes(FanMesh& mesh, const Frame& frame, float reach_mm);

/// The same after a repair, for shells that it has left 2 % off or more. The `held` vertices stay.
/// Returns whether there was such a shell.
bool restore_volumes_again(FanMesh& mesh, const Frame& frame, float reach_mm,
                           const std::vector<bool>& held);

}  // namespace segsurf::lattice
