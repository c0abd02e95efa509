#pragma once

#include "pipeline/methods/lattice/fan_mesh.h"

namespace segsurf::lattice {

/// Puts a vertex in the middle of each lattice edge whose ends differ, and joins them into a closed
/// surface for each label. Time follows the surfaces' area.
/// \throw InputRefused if the surfaces would need more than kMaxBoundaryFaces vertices.
FanMesh extract(const Layer& layer, const Frame& frame);

}  // namespace segsurf::lattice
