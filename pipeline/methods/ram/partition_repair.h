#pragma once

#include "pipeline/mesh/mesh.h"
#include "pipeline/methods/ram/refine.h"

namespace segsurf::ram {

/// Refinement leaves crumbs, and pinches where three regions meet. This gives a few cells to other
/// regions until each region's boundary is a manifold, as far as that can be found.
void make_manifold(Partition& partition, double crumb_mm3);

/// For each label up to `labels`, the faces between its cells and others. Entry 0 is empty.
std::vector<Mesh> boundaries_of(const Partition& partition, int labels);

}  // namespace segsurf::ram
