// From the loops of a section to the polygons that planning systems take.
#pragma once

#include "outputs/sections.h"

namespace segsurf::outputs {

/// Joins each hole to the loop around it by a channel of no width (PS3.3 C.8.8.6.3). Then no
/// polygon lies within another, so a reader that unites them and one that toggles them agree. \pre
/// The loops are of a sound mesh.
std::vector<Polygon> to_keyholes(std::span<const Loop> loops);

/// Cuts a polygon into pieces of at most `most_points` that abut, and cover the same.
/// \throw InputRefused if it is too intricate for that.
std::vector<Polygon> cut_to_size(Polygon polygon, std::size_t most_points);

}  // namespace segsurf::outputs
