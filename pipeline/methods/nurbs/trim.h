#pragma once

#include "pipeline/methods/nurbs/fit.h"

namespace segsurf::nurbs {

/// Sets a patch's borders and tessellation to the largest part of it that the data covers.
/// `spacing_mm` is the distance between the data's points.
/// \throw CannotServe if there is none.
void trim(Fit& fit, std::span<const Vec2> data, double spacing_mm);

/// The part of a mesh within a box.
Mesh clip(const Mesh& mesh, const Eigen::AlignedBox3f& box);

}  // namespace segsurf::nurbs
