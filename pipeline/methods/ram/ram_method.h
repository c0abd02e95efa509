#pragma once

#include "pipeline/methods/method.h"

namespace segsurf::ram {

/// RAM: an implicit function for each segment, and Delaunay refinement of all together. A Method.
std::vector<MeshedSegment> mesh_implicitly(const Segmentation& segmentation, const Profile& profile,
                                           StageClock& clock);

}  // namespace segsurf::ram
