#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "cli/commands.h"
#include "dicom/input/source.h"
#include "dicom/input/surface_reader.h"

namespace segsurf::cli {

/// Reads what a result is to be compared with as the result's own profile says: with its threshold
/// and contour resolution, only the segments that were chosen for it, and cleaned.
/// \throw InputRefused
dicom::Source read_as_meshed(const InputArguments& against, const dicom::SurfaceFile& file,
                             const std::filesystem::path& result);

/// Prints how each segment compares, and returns the faults: segments that are missing on either
/// side, broken promises, and stated bounds that are false.
std::vector<std::string> compare_with_source(const dicom::SurfaceFile& file,
                                             const dicom::Source& source);

}  // namespace segsurf::cli
