#pragma once

#include "pipeline/volume/mask.h"

namespace segsurf::print {

/// A sealed cavity is a sliver if it holds no cube of this many voxels a side.
inline constexpr int kCavitySteps = 4;

/// The voxels of the slivers that a mask shuts in on all six sides. Time follows the mask's runs.
Mask find_sliver_cavities(const Mask& mask);

}  // namespace segsurf::print
