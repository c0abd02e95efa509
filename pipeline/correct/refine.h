#pragma once

#include "pipeline/correct/tools.h"

namespace segsurf {

/// Halves edges until no triangle that reaches into the ball has one longer than `edge_mm`. The
/// shape stays, but for the rounding of the new points. Points and triangles keep their indices;
/// a triangle that is split gives its own to one of its parts.
Mesh refine_within(Mesh mesh, const Ball& ball, double edge_mm);

}  // namespace segsurf
