#pragma once

#include <cstddef>

#include "pipeline/mesh/mesh.h"
#include "pipeline/volume/grid.h"

namespace segsurf::print {

/// Of all parts together.
inline constexpr std::size_t kMostTriangles = 5'000'000;
/// The step between samples, unless the model is very small or too large for it.
inline constexpr double kUsualStepMm = 0.2;
/// A model that would need a longer step is refused.
inline constexpr double kLongestStepMm = 1;
/// The step grows until the union's boundary cuts about this many lattice edges. It sets the
/// memory.
inline constexpr double kMostCutEdges = 4e6;

/// Cubic voxels along the patient's axes, with empty ones all round the closed shells in `parts`.
/// \throw MeshingFailed if the step would be above kLongestStepMm.
Grid choose_sampling_grid(const Mesh& parts);

}  // namespace segsurf::print
