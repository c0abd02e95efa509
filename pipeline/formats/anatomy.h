#pragma once

#include <optional>
#include <string_view>

#include "pipeline/formats/segment_terms.h"

namespace segsurf {

/// The SNOMED CT codes, side and customary colour of a common organ, from a name such as
/// "kidney_left", "Left Kidney" or "Kidney_L". The whole name must be known: "liver_tumor" is no
/// liver.
std::optional<SegmentTerms> recognise_anatomy(std::string_view name);

}  // namespace segsurf
