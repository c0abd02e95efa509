#pragma once

#include <memory>
#include <span>
#include <vector>

#include "pipeline/volume/edge_cuts.h"
#include "pipeline/volume/mask.h"

namespace segsurf {

/// A closed planar polygon in patient space.
using Contour = std::vector<Vec3>;

struct RasterisedContours {
  Grid grid;
  std::vector<Mask> masks;  ///< One for each outline.
  /// For each outline, where its contours pass between the pixel centres.
  std::vector<std::shared_ptr<const EdgeCuts>> cuts;
};

/// Fills outlines, each a set of contours in parallel planes, onto one grid with square pixels.
///
/// Within a plane a point is inside if an odd number of the outline's contours enclose it, which
/// serves holes, keyholes and islands alike. Each plane stands for a slab: see slabs.h.
/// \throw InputRefused if the contours are not planar and parallel, or the grid is too large.
RasterisedContours rasterise_contours(std::span<const std::vector<Contour>> outlines,
                                      double resolution_mm);

}  // namespace segsurf
