#pragma once

#include <optional>

#include "dicom/core/dcmtk.h"

namespace segsurf::dicom {

/// Copies what a series says of its subject: body part, laterality, the orientation of a quadruped,
/// and its place in a clinical trial.
void copy_series_subject(DcmItem& from, DcmItem& to);

/// Timezone Offset From UTC, if it is there and valid. It holds for all times in an instance.
std::optional<int> utc_offset_minutes(DcmItem& dataset);

}  // namespace segsurf::dicom
