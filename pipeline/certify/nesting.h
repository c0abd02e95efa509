#pragma once

#include "pipeline/mesh/mesh.h"
#include "pipeline/mesh/topology.h"

namespace segsurf {

/// Whether each shell faces away from the solid: outward if it lies in no other, inward if it is
/// the wall of a cavity, outward again for a body in that cavity. \pre The mesh is closed, and does
/// not cross itself.
bool shells_face_outward(const Mesh& mesh, const Topology& topology);

}  // namespace segsurf
