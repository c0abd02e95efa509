#pragma once

#include "pipeline/methods/method.h"

namespace segsurf::lar {

/// LAR-SURF: boundaries by a sparse operator on bricks, then Taubin smoothing. A Method.
std::vector<MeshedSegment> mesh_with_operator(const Segmentation& segmentation,
                                              const Profile& profile, StageClock& clock);

}  // namespace segsurf::lar
