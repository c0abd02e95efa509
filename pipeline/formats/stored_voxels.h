#pragma once

#include <cstdint>
#include <filesystem>

namespace segsurf {

/// How a NRRD or MetaImage file holds its voxels.
struct VoxelStorage {
  enum class Encoding {
    raw,
    deflated,  ///< With gzip's wrapping or zlib's.
    hex,
    words,  ///< A number in text for each value.
  };

  Encoding encoding = Encoding::raw;
  /// The voxels come after these, in this order. The last are counted once inflated.
  std::uint64_t header_bytes = 0;
  std::uint64_t skipped_lines = 0;
  std::uint64_t skipped_bytes = 0;
  std::uint64_t value_bytes = 1;
};

/// The bytes of voxels that a file would decode to, whatever its header promises. Data that is
/// damaged counts up to the damage. Inflating stops soon after `enough` bytes.
/// \throw std::system_error if the file cannot be read.
std::uint64_t count_voxel_bytes(const std::filesystem::path& file, const VoxelStorage& storage,
                                std::uint64_t enough);

}  // namespace segsurf
