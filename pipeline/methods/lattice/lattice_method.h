#pragma once

#include "pipeline/methods/method.h"

namespace segsurf::lattice {

/// The method behind `faithful`, `full` and `smooth`. docs/mesher.md describes it.
std::vector<MeshedSegment> mesh_on_lattice(const Segmentation& segmentation, const Profile& profile,
                                           StageClock& clock);

}  // namespace segsurf::lattice
