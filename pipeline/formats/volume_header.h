#pragma once

#include <bit>
#include <span>

#include "pipeline/formats/gzip_reader.h"
#include "pipeline/formats/volume_file.h"

// What the readers of all volume formats share, once each has read its header.

namespace segsurf {

/// From a voxel's column, row and slice to patient space.
using VoxelPlacement = Eigen::Affine3d;

/// NIfTI and FreeSurfer count towards the patient's right and front, DICOM to the left and back.
VoxelPlacement ras_to_lps(const VoxelPlacement& ras);

std::size_t size_of(ValueType type);

/// Checks the size of each dimension, and gives the file its grid. Shear is kept.
/// `placed_by` names the header's fields for a refusal.
/// \pre The file has its type and layers.
/// \throw InputRefused
void set_geometry(std::span<const double> sizes, const VoxelPlacement& to_lps_mm,
                  std::string_view placed_by, VolumeFile& file);

/// This many times the voxels that a header promises show that its type or sizes are wrong.
inline constexpr std::uint64_t kTooMuchData = 2;

/// Warns if the files of a volume hold more `bytes` of voxels than its header promises. That may be
/// a wrong size, or only something that a program has appended. Each file may end with a line end.
/// \pre The volume has room for its values.
/// \throw InputRefused if it is too much.
void judge_surplus(std::uint64_t bytes, std::size_t files, VolumeFile& volume);

/// Reads the voxels that come next, and checks the rest of a compressed file.
/// \return The bytes that the file holds from there on, counted as far as `kTooMuchData`.
/// \pre The file has its geometry.
std::uint64_t read_raw_values(GzipReader& reader, std::endian order, VolumeFile& file);

VolumeFile read_nifti(const std::filesystem::path& path);
VolumeFile read_mgh(const std::filesystem::path& path);
VolumeFile read_nrrd(const std::filesystem::path& path);
VolumeFile read_metaimage(const std::filesystem::path& path);

}  // namespace segsurf
