#pragma once

#include "pipeline/mesh/mesh.h"

namespace segsurf {

/// Cuts thin bridges and seals narrow tunnels, such as a stray voxel makes, so that a compact organ
/// can be laid on a sphere. A handle is narrow if a loop around it is shorter than three times its
/// shell's volume over area, which for a ball is the radius. Others stay, and so does a mesh that
/// is not a closed manifold. Returns how many went. The result has no normals.
int remove_narrow_handles(Mesh& mesh);

}  // namespace segsurf
