#pragma once

#include <vector>

#include "pipeline/base/errors.h"
#include "pipeline/formats/segment_terms.h"
#include "pipeline/formats/volume_file.h"
#include "pipeline/volume/mask.h"
#include "pipeline/volume/threshold.h"

namespace segsurf {

struct LabelledMask {
  int value = 0;
  Mask mask;
  SegmentTerms terms;
  std::shared_ptr<const EdgeCuts> cuts;
};

/// A mask for each value but 0, with any terms that the header gives it. For 3D Slicer's .seg.nrrd:
/// one for each segment that the header lists, in its order, from any layer. Values that are nearly
/// whole are rounded.
/// \throw InputRefused also if the values look like grey levels, unless all have a name.
std::vector<LabelledMask> split_labels(const VolumeFile& file, const LabelTable& named,
                                       std::vector<std::string>& warnings);
std::vector<LabelledMask> split_labels(const VolumeFile& file);

/// The voxels within a threshold as label 1, with the places between them where the values pass it.
/// It may be empty. The arguments are those of threshold().
LabelledMask threshold_mask(std::span<float> values, const Grid& grid,
                            const ThresholdOptions& options);

/// The refusal for a threshold that takes no voxel.
InputRefused nothing_within(std::span<const float> values, const ThresholdOptions& options);

}  // namespace segsurf
