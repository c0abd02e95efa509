#pragma once

#include "pipeline/certify/certify.h"

namespace segsurf::print {

/// Proves Solid::deviation_mm, for every point of every triangle.
/// \pre `solid` was certified against a mask on `grid` that has every centre inside `parts`.
/// \throw MeshingFailed if it is above four steps of the grid.
double bound_to_union(const CertifiedSurface& solid, const Mesh& parts, const Grid& grid);

}  // namespace segsurf::print
