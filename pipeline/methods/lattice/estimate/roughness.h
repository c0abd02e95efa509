#pragma once

#include <vector>

#include "pipeline/methods/lattice/estimate/scales.h"

namespace segsurf::lattice {

/// For each of the widest patches, the variance in mm2 by which its edges stray in any direction,
/// beyond what the voxels' size explains: as do contours traced along coarse pixels, or a threshold
/// of a noisy image. 0 for an exact sampling, and where the surface is too curved to tell.
std::vector<float> estimate_roughness(const EdgeSites& edges, const Scales& scales);

}  // namespace segsurf::lattice
