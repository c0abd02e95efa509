#pragma once

#include <span>
#include <vector>

#include "pipeline/volume/planes.h"

namespace segsurf {

struct SamePlanes {
  /// Ascending. Each is the median of its sightings, and so the true depth of one of them.
  std::vector<double> depths_mm;
  std::vector<int> plane_of;  ///< For each sighting.
};

/// Puts sightings in one plane if their depths differ by a small share of the usual gap.
/// \pre There is a sighting.
SamePlanes find_same_planes(std::span<const Sighting> sightings, Sighted kind);

}  // namespace segsurf
