// Making a correction anew on another result of the very same voxels.
#pragma once

#include "server/conversion/correcting/correction.h"

namespace segsurf::server {

/// A result with its report, which is JSON.
struct Revision {
  std::shared_ptr<DcmDataset> surfaces;
  std::string report;
};

/// Gives `fresh` the shapes, labels and colours that people gave `corrected`, and drops what they
/// dropped. The edits are not made again: each shape is taken as the person saw it, and certified.
/// \pre `masks` has the segments of `fresh`, in its order.
/// \throw MeshingFailed if that would undo a change that the sender has made since.
Revision carry_over(const Revision& corrected, std::int64_t corrected_job, const Revision& fresh,
                    const Segmentation& masks);

}  // namespace segsurf::server
