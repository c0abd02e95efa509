#pragma once

#include <filesystem>

#include "dicom/input/source.h"
#include "pipeline/formats/segment_terms.h"
#include "pipeline/volume/threshold.h"

namespace segsurf::dicom {

/// Segments the one series of grey-scale images in a folder by its rescaled values. The segment has
/// the label value 1. Files that are not DICOM images are passed over.
/// \throw InputRefused
Source segment_series(const std::filesystem::path& folder, const ThresholdOptions& options,
                      const LabelTable& labels);

}  // namespace segsurf::dicom
