#pragma once

#include <vector>

#include "pipeline/formats/segment_terms.h"
#include "pipeline/formats/volume_file.h"
#include "pipeline/volume/mask.h"

namespace segsurf {

struct LabelledMask {
  int value = 0;
  Mask mask;
  SegmentTerms terms;
};

/// A mask for each value but 0. For 3D Slicer's .seg.nrrd: one for each segment that the header
/// lists, in its order and with its terms, from any layer. \throw InputRefused
std::vector<LabelledMask> split_labels(const VolumeFile& file);

}  // namespace segsurf
