#pragma once

#include "pipeline/mesh/nurbs.h"
#include "pipeline/methods/fitting/shape.h"

namespace segsurf::nurbs {

struct Fit {
  Nurbs surface;
  /// Where to tessellate it: parameters, and triangles over them.
  std::vector<Vec2> places;
  std::vector<Triangle> triangles;
  /// Between the shape and the surface as it was fitted, both ways.
  double rms_mm = 0;

  Mesh tessellate() const;
};

// Each inserts knots and fits again until it is within the tolerance, or has 64 spans a side.

/// \pre The shell is one of spherical_shells.
Fit fit_solid(const Mesh& shell, double tolerance_mm);

/// With 64, 128 or 256 spans around for 1, 2 or 3 refinements, whatever the distance.
/// \pre The shell is one of spherical_shells.
Fit fit_solid_finely(const Mesh& shell, int refinements);

/// Starts from the plane of the two principal axes, and trims the result to the data's border.
/// \throw CannotServe
Fit fit_patch(const Mesh& patch, double tolerance_mm);

}  // namespace segsurf::nurbs
