#pragma once

#include <span>

#include "pipeline/formats/model.h"

namespace segsurf::print {

/// Whether the surfaces of any two parts are at least `gap_mm` apart.
bool keep_clear(std::span<const Part> parts, double gap_mm);

}  // namespace segsurf::print
