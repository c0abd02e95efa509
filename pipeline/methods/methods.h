#pragma once

#include <span>

#include "pipeline/methods/method.h"

namespace segsurf {

/// Is told about how many bytes meshing will take, before it begins. It may wait until they are
/// free.
using MemoryReserver = std::function<void(std::uint64_t)>;

struct BuiltInProfile {
  Profile profile;  ///< Its `base` is its name.
  Method method = nullptr;
};

/// The first is the default.
std::span<const BuiltInProfile> built_in_profiles();

/// Cleans the masks in place as the profile asks. Returns an entry for each segment.
/// \throw InputRefused if a segment is too large for that.
std::vector<Cleaning> clean(Segmentation& segmentation, const Profile& profile);

/// Cleans the masks in place as the profile asks, and meshes those that are not empty.
/// \throw InvalidProfile before anything is changed.
/// \throw InputRefused if nothing is left to mesh, or too much.
/// \throw MeshingFailed
std::vector<MeshedSegment> mesh_segmentation(Segmentation& segmentation, const Profile& profile,
                                             StageClock& clock,
                                             const MemoryReserver& reserve_memory = {});

}  // namespace segsurf
