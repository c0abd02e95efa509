#pragma once

#include <filesystem>

#include "dicom/input/source.h"
#include "pipeline/formats/segment_terms.h"
#include "pipeline/volume/threshold.h"

namespace segsurf::dicom {

/// Segments a series of grey-scale images by its rescaled values. The segment has the label
/// value 1. `folder` and `series` are as for ImageFolder. \throw InputRefused
Source segment_series(const std::filesystem::path& folder, const ThresholdOptions& options,
                      const LabelTable& labels, const std::string& series);
/// For a folder that holds one series.
Source segment_series(const std::filesystem::path& folder, const ThresholdOptions& options,
                      const LabelTable& labels);

}  // namespace segsurf::dicom
