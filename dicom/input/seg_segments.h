#pragma once

#include "dicom/input/source.h"

namespace segsurf::dicom {

enum class SegType { binary, fractional, label_map };

/// \throw InputRefused if the object is no voxel mask of a patient.
SegType read_seg_type(DcmItem& header);

/// Adds the segments in a SEG's header, but for a label map's background.
/// \throw InputRefused
void describe_segments(Source& source);

/// The same for a Surface Segmentation, whose segments get no masks.
void describe_surface_segments(Source& source);

/// Every number in Segment Sequence, a label map's background among them.
std::vector<int> read_segment_numbers(DcmItem& header);

}  // namespace segsurf::dicom
