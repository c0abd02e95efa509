// What the commands that work on a Surface Segmentation share.
#pragma once

#include <filesystem>

#include "dicom/input/surface_reader.h"

namespace segsurf::cli {

struct SurfaceInput {
  std::shared_ptr<DcmDataset> dataset;
  std::shared_ptr<const dicom::SurfaceFile> file;
};

/// \throw InputRefused if it is no Surface Segmentation.
SurfaceInput read_surface_input(const std::filesystem::path& path);

/// The place in the file's list of the segment with this number, or else this label.
/// \throw config::ConfigError
std::size_t choose_segment(const dicom::SurfaceFile& file, const std::string& name);

/// Of "1,2,3:4", the groups {1, 2, 3} and {4}. Empty if any part is no number.
std::vector<std::vector<double>> read_number_groups(std::string_view text);

}  // namespace segsurf::cli
