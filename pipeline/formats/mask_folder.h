#pragma once

#include <filesystem>
#include <optional>

#include "pipeline/formats/label_volume.h"

namespace segsurf {

/// What one or more volume files hold.
struct VolumeMasks {
  Grid grid;
  std::vector<LabelledMask> masks;
  std::vector<std::string> warnings;
};

/// A volume's labels, or the voxels within a threshold.
/// \throw InputRefused also if the threshold takes nothing.
VolumeMasks read_volume_masks(const std::filesystem::path& path,
                              const std::optional<ThresholdOptions>& threshold,
                              const LabelTable& labels);

/// The masks of all volumes in a folder, as AI tools write one for each organ. They are named after
/// their files and numbered from 1 in the order of those names. An empty file gives an empty mask.
/// \throw InputRefused if one cannot be read, or their grids differ.
VolumeMasks combine_mask_files(const std::filesystem::path& folder,
                               const std::optional<ThresholdOptions>& threshold);

}  // namespace segsurf
