#pragma once

#include "pipeline/print/union_samples.h"

namespace segsurf::print {

/// Adds voxels where the parts pass between the samples, as a thin vessel does. Afterwards all that
/// hangs together in `parts`, if only at a point, has samples that the lattice mesher joins.
void link_thin_parts(const Mesh& parts, const Grid& grid, UnionSamples& samples);

}  // namespace segsurf::print
