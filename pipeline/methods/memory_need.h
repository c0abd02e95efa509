// How much memory meshing takes, told before it begins.
#pragma once

#include "pipeline/methods/profile.h"
#include "pipeline/volume/segmentation.h"

namespace segsurf {

std::uint64_t physical_memory_bytes();
/// Of the machine, or of this process's control group if that allows less.
std::uint64_t machine_memory_bytes();

/// Returns about the most memory that meshing takes. It counts the voxel faces of all segments.
/// \throw InputRefused if those are beyond the limit, or need more than `most_bytes`.
std::uint64_t check_memory_need(const Segmentation& segmentation, const Profile& profile,
                                std::uint64_t most_bytes = machine_memory_bytes());

}  // namespace segsurf
