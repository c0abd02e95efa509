#pragma once

#include "pipeline/methods/lattice/estimate/scales.h"
#include "pipeline/methods/lattice/low_pass.h"

namespace segsurf::lattice {

/// On thick slices, moves the fitted `points` between the slices to where the outlines around them
/// lead. They stay where the slices show that the shape ends flat.
void bridge_terraces(const EdgeSites& edges, const Scales& scales, const Frame& frame,
                     LowPass& filter, Buffer<Vec4f>& points);

}  // namespace segsurf::lattice
