#pragma once

#include "pipeline/methods/method.h"

namespace segsurf::nurbs {

/// Fits a closed NURBS surface to each piece, or a trimmed patch to what is open. A Method.
std::vector<MeshedSegment> mesh_with_splines(const Segmentation& segmentation,
                                             const Profile& profile, StageClock& clock);

}  // namespace segsurf::nurbs
