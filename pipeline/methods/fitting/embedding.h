#pragma once

#include <vector>

#include "pipeline/mesh/mesh.h"

namespace segsurf {

/// Lays a mesh on the unit sphere, one to one and with little stretch, so that even steps on the
/// sphere reach every tip and hollow. Returns a direction for each point.
/// \pre The mesh is one closed, manifold shell without handles, and every point is used.
/// \throw CannotServe if rounding leaves no room for a point.
std::vector<Vec3> embed_in_sphere(const Mesh& mesh);

}  // namespace segsurf
