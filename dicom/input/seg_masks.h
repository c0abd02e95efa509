#pragma once

#include "dicom/input/source.h"

namespace segsurf::dicom {

/// Places a SEG's frames and reads them into the masks of the source's segments. A fractional voxel
/// is inside from `threshold` times Maximum Fractional Value up. \throw InputRefused
void read_seg_masks(DicomFile& file, double threshold, Source& source);

}  // namespace segsurf::dicom
