#pragma once

#include <string>

#include "dicom/core/dcmtk.h"
#include "pipeline/formats/segment_terms.h"

namespace segsurf::dicom {

/// The codes that a segment gets with a new label: those of the common organ that it names, or else
/// Tissue. The old ones cannot stay, since programs go by them, and a "right kidney" would still be
/// coded as left.
SegmentTerms recode(std::string_view label);

/// Sets a Segment Description's label and codes, and removes what described it under the old ones.
/// \pre The data set's character set can hold the label as it is.
void rename_segment(std::string_view label, DcmItem& segment, DcmItem& dataset);

}  // namespace segsurf::dicom
