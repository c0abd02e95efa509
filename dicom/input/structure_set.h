#pragma once

#include <map>

#include "dicom/input/source.h"

namespace segsurf::dicom {

/// Adds a segment for each ROI of an RT Structure Set.
/// \throw InputRefused
void describe_rois(Source& source);

/// Rasterises the closed planar contours of the source's segments, and warns of all other contours.
/// A segment that is oblique to the others, or in another frame of reference, is removed with a
/// warning. \throw InputRefused
void read_roi_masks(double resolution_mm, Source& source);

/// The items of a sequence by the ROI that they refer to.
std::multimap<int, DcmItem*> items_by_roi(DcmItem& header, const DcmTagKey& sequence);

}  // namespace segsurf::dicom
