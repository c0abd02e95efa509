#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "pipeline/base/vectors.h"
#include "pipeline/volume/slabs.h"

namespace segsurf {

/// A frame, contour or image, with all that it tells of the plane that it lies in.
struct Sighting {
  double depth_mm = 0;
  int segment = 0;
  double spacing_mm = 0;    ///< Between planes, as the file declares it; 0 if it does not.
  double thickness_mm = 0;  ///< Slice Thickness; 0 if there is none.
  /// The place of its source image in the file's list of them; negative if it cites none.
  int image = -1;
  /// Around what it holds, in any units that all share. Empty if it holds nothing, or is unknown.
  Eigen::AlignedBox2d extent;
};

enum class Sighted {
  frames,    ///< Planes where a segment is empty may be left out.
  contours,  ///< Likewise, and an outline may be drawn on only every second or third plane.
  images,    ///< No plane is left out.
};

struct PlaneOptions {
  Sighted kind = Sighted::frames;
  /// How many source images the file lists.
  int listed_images = 0;
};

/// Where a sighting ends up.
struct PlacedSighting {
  Slab slab;
  /// The planes [first, end) that it fills: one, unless its segment is coarser than the grid.
  int first = 0;
  int end = 0;
};

/// A reading that was chosen where the file allows another. The user must be told.
struct Doubt {
  std::optional<int> segment;  ///< None if it concerns all.
  std::string text;
};

struct PlacedPlanes {
  /// Ascending. It has the omitted planes, and an empty one beyond each end.
  std::vector<double> depths_mm;
  std::vector<PlacedSighting> sightings;
  std::vector<Doubt> doubts;
};

/// Finds the planes of any input. The order of the sightings does not matter. docs/geometry.md
/// gives the rules.
/// \pre There is a sighting.
/// \throw InputRefused if nothing gives the planes a thickness, or they are too many.
PlacedPlanes place_planes(std::span<const Sighting> sightings, const PlaneOptions& options);

}  // namespace segsurf
