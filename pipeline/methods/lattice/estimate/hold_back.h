#pragma once

#include "pipeline/methods/lattice/estimate/estimate.h"

namespace segsurf::lattice {

/// Where the estimate is farther from an edge than the leeway allows, bends it back in a wide, low
/// swell. Holding only that one point would leave a pimple.
void hold_within_leeway(const FanMesh& mesh, const Frame& frame, const Vec4f& leeway_mm,
                        Estimate& estimate);

}  // namespace segsurf::lattice
