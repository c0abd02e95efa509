// What the mesher's stages rely on, for assertions. Each takes a pass over the mesh.
#pragma once

#include <span>

#include "pipeline/methods/lattice/fan_mesh.h"

namespace segsurf::lattice {

/// Whether the fans describe closed surfaces: each has three or more different neighbours, and each
/// of its triangles is also in the fans of the other two corners.
/// \pre `vertices` are all that have not been removed.
bool fans_agree(const FanMesh& mesh, std::span<const VertexId> vertices);

/// Whether each vertex of a lattice edge lies on it, between its ends. Then the surfaces part the
/// voxel centres as the masks do.
/// \pre No edge has collapsed.
bool keeps_to_own_edges(const FanMesh& mesh, const Frame& frame);

}  // namespace segsurf::lattice
