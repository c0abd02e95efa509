#pragma once

#include <vector>

#include "pipeline/methods/lattice/estimate/quadric.h"
#include "pipeline/methods/lattice/estimate/scales.h"

namespace segsurf::lattice {

/// For each of the widest patches, the variance in mm2 by which its outlines stray from slice to
/// slice, beyond what the voxels' size explains: through the hand that drew them, or the patient's
/// breathing. 0 for an exact sampling, and where the surface is too curved to tell. `widest` has a
/// fit for each of those patches.
std::vector<float> estimate_slice_noise(const EdgeSites& edges, const Scales& scales,
                                        const Buffer<LocalQuadric>& widest);

}  // namespace segsurf::lattice
