#pragma once

#include <span>
#include <vector>

#include "pipeline/volume/same_planes.h"

namespace segsurf {

/// What one segment has in one plane: its sightings there, taken together.
struct Mark {
  int plane = 0;  ///< Among the SamePlanes.
  Sighting merged;
  /// Whether it overlaps the segment's mark before it.
  bool continues = false;
  /// Whether the gap to the mark before it is one of several equal ones that the outline crosses.
  bool is_regular = false;
};

/// One segment's marks, ascending.
using Track = std::vector<Mark>;

/// Sorts the segments into stacks. Most files have one. A segment that was drawn on other planes,
/// as on another series, gets another, so that neither is cut into wafers by the other's planes.
/// The stack with the longest track comes first.
/// \throw InputRefused if there are too many.
std::vector<std::vector<Track>> sort_into_stacks(std::span<const Sighting> sightings,
                                                 const SamePlanes& planes);

}  // namespace segsurf
