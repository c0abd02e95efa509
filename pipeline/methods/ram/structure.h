#pragma once

#include "pipeline/methods/profile.h"
#include "pipeline/methods/ram/refine.h"
#include "pipeline/methods/ram/region.h"

namespace segsurf::ram {

struct Member {
  const Segment* segment;
  Region region;
};

/// Meshes regions that share no voxel, and repeats with offsets until they have their voxels'
/// volumes. Member i has the label i + 1. `between_rounds` may throw to give up. \pre There is a
/// member. \throw CannotServe
Partition mesh_structure(std::span<Member> members, const Grid& grid, const Profile& profile,
                         const std::function<void()>& between_rounds);

}  // namespace segsurf::ram
