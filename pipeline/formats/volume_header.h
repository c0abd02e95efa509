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

/// Reads the voxels that come next, and checks the rest of a compressed file.
/// \pre The file has its geometry.
void read_raw_values(GzipReader& reader, std::endian order, VolumeFile& file);

VolumeFile read_nifti(const std::filesystem::path& path);
VolumeFile read_mgh(const std::filesystem::path& path);
VolumeFile read_nrrd(const std::filesystem::path& path);
VolumeFile read_metaimage(const std::filesystem::path& path);

}  // namespace segsurf
