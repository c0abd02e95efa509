#pragma once

#include "config/patterns.h"
#include "dicom/input/source.h"

namespace segsurf::server {

/// A segment's type and category.
std::vector<Code> segment_codes(const dicom::Source& source, DcmItem& description);

/// The numbers of the segments whose label, or a code written as SCHEME:VALUE, the patterns accept.
std::vector<int> pick_segments(const config::Patterns& patterns, const dicom::Source& source);

}  // namespace segsurf::server
