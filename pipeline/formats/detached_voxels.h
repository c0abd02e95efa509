#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace segsurf {

/// What a NRRD or MetaImage header says of where its voxels are.
struct VoxelFiles {
  /// One of:
  ///
  ///   LOCAL, or nothing       in the header's own file
  ///   voxels.raw              in that file
  ///   slice%03d.raw 1 20 1    in numbered files, from 1 to 20 in steps of 1
  ///   LIST                    in the files that `lines_after` names
  std::string field;
  std::string lines_after;
  /// For MetaImage, which has a numbered file for each slice.
  std::optional<int> slices;
};

/// The other files that hold a header's voxels.
/// \throw InputRefused if one is missing, or their numbering is not valid.
std::vector<std::filesystem::path> find_detached_voxels(const std::filesystem::path& folder,
                                                        const VoxelFiles& stated);

}  // namespace segsurf
