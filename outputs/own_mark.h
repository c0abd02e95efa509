// How the node knows a SEG or RT Structure Set of its own when a PACS sends it back.
//
// The mark is a digest of the segments' descriptions, their voxels or contours, and where those
// lie. So it outlasts a PACS's change of patient, instance UID or transfer syntax. And if someone
// edits the segments in a program that keeps the mark, it no longer fits: that is new work, and is
// meshed.
#pragma once

#include <filesystem>

#include "dicom/core/dcmtk.h"

namespace segsurf::outputs {

/// \pre It is whole but for its series' and its own UID.
void mark_as_own(DcmDataset& instance);

/// Whether it has a mark that fits. False if it cannot be read.
bool is_marked_as_own(const std::filesystem::path& file);

}  // namespace segsurf::outputs
