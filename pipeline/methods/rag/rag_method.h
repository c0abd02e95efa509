#pragma once

#include "pipeline/methods/method.h"

namespace segsurf::rag {

/// Fits a rational Gaussian surface to each piece. A Method.
std::vector<MeshedSegment> mesh_with_gaussians(const Segmentation& segmentation,
                                               const Profile& profile, StageClock& clock);

}  // namespace segsurf::rag
