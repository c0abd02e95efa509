#pragma once

#include <span>

#include "pipeline/volume/edge_cuts.h"
#include "pipeline/volume/threshold.h"

namespace segsurf {

/// Where the values pass the threshold on the edges that leave `mask`, by linear interpolation.
///
/// An edge where the values jump from one plateau to another gets no cut. No voxel there is partly
/// filled, so the boundary is in the middle, whatever the threshold.
/// \pre `values` is as for threshold(), and `mask` came from it.
EdgeCuts cuts_at_threshold(std::span<const float> values, const Grid& grid, const Mask& mask,
                           const ThresholdOptions& options);

}  // namespace segsurf
