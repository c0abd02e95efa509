#pragma once

#include "pipeline/mesh/mesh.h"

namespace segsurf {

/// The volume that two closed meshes both enclose, exact but for rounding. Walls that they share
/// add nothing. Space that an inside-out part encloses counts as negative, so the result for
/// difference_of(a, b) and c is that for a and c, less that for b and c.
double overlap_mm3(const Mesh& first, const Mesh& second);

/// A closed mesh around what `after` has gained over `before`, and inside out around what it has
/// lost: the triangles that only one of them has. It has no normals, and shares no points.
/// \pre Both are closed.
Mesh difference_of(const Mesh& after, const Mesh& before);

}  // namespace segsurf
