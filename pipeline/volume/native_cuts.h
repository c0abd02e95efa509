#pragma once

#include <array>

#include "pipeline/volume/edge_cuts.h"
#include "pipeline/volume/native_grid.h"

namespace segsurf {

/// Whether cuts change from slice to slice within the native voxels of an axis. Then the input
/// knows more than those voxels can hold, however its mask repeats.
bool vary_within(const EdgeCuts& cuts, int axis, const NativeGrid::Axis& native);

/// The cuts on the edges of the native grid: for each, the mean of those that it stands for.
EdgeCuts to_native(const EdgeCuts& cuts, const std::array<NativeGrid::Axis, 3>& axes);

}  // namespace segsurf
