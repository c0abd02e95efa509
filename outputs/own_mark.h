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

/// Those that an instance bears, whether or not they fit it.
std::vector<std::string> read_marks(DcmItem& instance);

/// The one of its marks that fits it. Empty if none does, or if the file cannot be read. A file
/// that bears a mark is read whole.
std::string find_fitting_mark(const std::filesystem::path& file);

}  // namespace segsurf::outputs
