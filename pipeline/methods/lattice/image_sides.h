#pragma once

#include "pipeline/methods/lattice/fan_mesh.h"
#include "pipeline/volume/native_grid.h"

namespace segsurf::lattice {

/// Where a mesh on a native grid reaches the outermost column or row, gives that slice the width
/// that it has in the image. Otherwise a surface that the image's side cuts off would pass that
/// side.
void end_at_image_sides(FanMesh& mesh, const Frame& frame, const NativeGrid& native);

}  // namespace segsurf::lattice
