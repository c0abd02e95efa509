// Lengths that are measured on meshes. Each is exact but for rounding.
// \pre For all: the meshes have triangles, and no unused points.
#pragma once

#include "pipeline/mesh/closest.h"

namespace segsurf {

/// The shortest way from one surface to the other, whether or not one lies in the other.
Span least_distance(const Mesh& first, const Mesh& second);

/// The longest way between two points of a mesh, in any direction and over all its pieces.
Span largest_diameter(const Mesh& mesh);

}  // namespace segsurf
