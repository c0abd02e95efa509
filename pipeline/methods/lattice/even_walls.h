#pragma once

#include "pipeline/methods/lattice/fan_mesh.h"

namespace segsurf::lattice {

/// Takes the pimples and ridges off the places where two surfaces part from the wall that they
/// share. Moves vertices along their normals, within the leeway.
/// \pre smooth_surface has run with that leeway.
void even_out_walls(FanMesh& mesh, const Frame& frame, const Vec4f& leeway_mm);

}  // namespace segsurf::lattice
