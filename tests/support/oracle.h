#pragma once

#include "pipeline/mesh/mesh.h"

// Slow, plain judges that share no code with the certifier.

namespace segsurf::testing {

/// From the solid angles of all triangles: 1 inside an outward surface, 0 outside.
int winding_number(const Mesh& mesh, const Vec3& point);

/// By CGAL's Polygon Mesh Processing: a closed 2-manifold that does not cross itself.
bool is_sound_by_cgal(const Mesh& mesh);

}  // namespace segsurf::testing
