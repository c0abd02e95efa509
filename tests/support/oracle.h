#pragma once

#include "pipeline/mesh/mesh.h"

// Slow, plain judges that share no code with the certifier.

namespace segsurf::testing {

/// From the solid angles of all triangles: 1 inside an outward surface, 0 outside.
int winding_number(const Mesh& mesh, const Vec3& point);

/// By CGAL's Polygon Mesh Processing: a closed 2-manifold that does not cross itself.
bool is_sound_by_cgal(const Mesh& mesh);

/// The greatest distance from a sample of `from` to `to`, by CGAL. Samples are added until it is
/// within 4 % of the greatest from any point, or 0.01 mm.
double sampled_distance(const Mesh& from, const Mesh& to);

}  // namespace segsurf::testing
