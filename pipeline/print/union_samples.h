#pragma once

#include <cstddef>
#include <vector>

#include "pipeline/mesh/mesh.h"
#include "pipeline/volume/edge_cuts.h"
#include "pipeline/volume/mask.h"

// `parts` holds the sound shells of all parts, which may cross each other. `grid` is from
// choose_sampling_grid().

namespace segsurf::print {

/// Along a lattice line, a gap between facing walls is filled if it is shorter than this many
/// steps.
inline constexpr double kGapSteps = 2;

struct UnionSamples {
  /// Invariant: it has every voxel centre that is inside a part.
  Mask inside;
  /// Where the boundary passes between centres, if that is known. In no order.
  std::vector<EdgeCut> cuts;
  /// In cubes of one step: about what the narrow gaps held, by the axis that found the most.
  double filled_gaps = 0;
};

/// Follows the lattice's lines along all three axes through the parts. Narrow gaps are filled, and
/// walls thinner than a step are thickened to one, since either would show only at some samples.
UnionSamples sample_union(const Mesh& parts, const Grid& grid);

/// How often those lines enter or leave the union.
std::size_t count_crossings(const Mesh& parts, const Grid& grid);

}  // namespace segsurf::print
