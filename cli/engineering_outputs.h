#pragma once

#include <string>

#include "pipeline/methods/method.h"

// Outputs that only one method can make: tetrahedra and STEP.

namespace segsurf::cli {

/// The built-in profile that an extension needs; empty if it is none of these.
std::string profile_for(std::string_view extension);

/// Segments that fell back have neither cells nor splines, and are left out with a warning.
/// \throw MeshingFailed if that leaves none.
std::string export_for_engineering(const Segmentation& segmentation,
                                   std::span<const MeshedSegment> meshed,
                                   std::string_view extension, std::vector<std::string>& warnings);

}  // namespace segsurf::cli
