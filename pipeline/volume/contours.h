#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "pipeline/volume/edge_cuts.h"
#include "pipeline/volume/mask.h"
#include "pipeline/volume/planes.h"

namespace segsurf {

/// A closed planar polygon in patient space.
using Contour = std::vector<Vec3>;

struct DrawnContour {
  Contour points;
  /// Whether it flips what it encloses (CLOSEDPLANAR_XOR). Others unite, or are holes if nested.
  bool is_xor = false;
  double spacing_mm = 0;  ///< As in Sighting.
  int image = -1;
};

/// The contours of one segment.
struct Outline {
  std::vector<DrawnContour> contours;
  /// One that is not wanted gets no mask, but still shows where the planes are.
  bool wanted = true;
};

struct ContourOptions {
  double resolution_mm = 0.5;
  int listed_images = 0;  ///< As in PlaneOptions.
};

/// All but the grid and the doubts have an entry for each outline.
struct RasterisedContours {
  Grid grid;
  std::vector<Mask> masks;
  /// Where the contours pass between the pixel centres.
  std::vector<std::shared_ptr<const EdgeCuts>> cuts;
  /// Why a wanted outline could not be filled. Empty if it was.
  std::vector<std::string> obstacles;
  /// A segment in these is the index of an outline.
  std::vector<Doubt> doubts;
};

/// Fills outlines onto one grid with square pixels, whose planes are those of most wanted outlines.
/// Each contour stands for a slab: see planes.h.
/// \throw InputRefused if no wanted outline is planar, or the grid is too large.
RasterisedContours rasterise_outlines(std::span<const Outline> outlines,
                                      const ContourOptions& options);

/// The same for bare polygons.
/// \throw InputRefused also if any outline is not parallel to the others.
RasterisedContours rasterise_contours(std::span<const std::vector<Contour>> outlines,
                                      double resolution_mm);

}  // namespace segsurf
