#pragma once

#include <span>

#include "pipeline/formats/label_volume.h"

namespace segsurf {

/// Whether the values of a volume are the levels of an image or a probability map, and no labels.
/// \pre The masks are in the order of their values.
bool are_grey_levels(std::span<const LabelledMask> masks);

/// Whether there is some sign of that, which labels could have too. The same order is required.
bool may_be_grey_levels(std::span<const LabelledMask> masks);

}  // namespace segsurf
