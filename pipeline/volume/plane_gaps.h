#pragma once

#include <span>
#include <vector>

#include "pipeline/volume/planes.h"

namespace segsurf {

/// A plane of one stack on which something was sighted.
struct DrawnPlane {
  double depth_mm = 0;
  double spacing_mm = 0;  ///< As declared, or 0.
  int image = -1;         ///< As in Sighting.
  /// Whether a segment's outline here overlaps its outline on the plane before.
  bool continues = false;
};

struct GapEvidence {
  Sighted kind = Sighted::frames;
  double thickness_mm = 0;    ///< Slice Thickness, or 0.
  double other_pitch_mm = 0;  ///< Of the file's main stack, if this is another; else 0.
  /// Whether the file's list of source images may be taken to leave none out.
  bool lists_every_image = false;
};

struct FilledStack {
  /// With the omitted planes, and one beyond each end.
  std::vector<double> depths_mm;
  std::vector<int> place_of;  ///< For each drawn plane, its index in depths_mm.
  std::vector<std::string> doubts;
};

/// Decides for each gap of one stack whether it holds omitted planes, and restores them.
/// \pre There is a plane, and they ascend.
/// \throw InputRefused if nothing gives the planes a thickness, or they are too many.
FilledStack fill_gaps(std::span<const DrawnPlane> planes, const GapEvidence& evidence);

}  // namespace segsurf
