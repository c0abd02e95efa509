#pragma once

#include <span>
#include <string>
#include <vector>

#include "pipeline/volume/contours.h"

namespace segsurf {

struct ContourAxes {
  /// Columns: two directions in the planes, as near to the patient's axes as can be, and the
  /// normal.
  Eigen::Matrix3d axes;
  /// For each outline, why it does not lie in such planes. Empty if it does.
  std::vector<std::string> obstacles;
};

/// Finds the direction of planes that serves most of the wanted outlines.
/// \throw InputRefused if it serves none.
ContourAxes find_contour_axes(std::span<const Outline> outlines);

}  // namespace segsurf
