// The connected components of a mask, found on its runs.
#pragma once

#include <functional>

#include "pipeline/volume/mask.h"

namespace segsurf {

/// How two voxels must touch to be of one component.
enum class Touch { by_a_face, by_a_corner };

/// The voxels of the components whose runs' weights add up to `least` or more.
Mask select_components(const Mask& mask, Touch touch,
                       const std::function<double(const Run&)>& weight_of, double least);

}  // namespace segsurf
