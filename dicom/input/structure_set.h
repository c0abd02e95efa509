#pragma once

#include "dicom/input/source.h"

namespace segsurf::dicom {

/// Adds a segment for each ROI of an RT Structure Set.
/// \throw InputRefused
void describe_rois(Source& source);

/// Rasterises the closed planar contours of the source's segments, and warns of all other contours.
/// \throw InputRefused
void read_roi_masks(double resolution_mm, Source& source);

}  // namespace segsurf::dicom
