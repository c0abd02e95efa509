#pragma once

#include "pipeline/volume/segmentation.h"

namespace segsurf {

/// A generated upper abdomen, 300 mm wide: organs that touch, a tumour and branching vessels inside
/// the liver, and thin ribs. No two segments share a voxel.
Segmentation make_phantom(const Vec3& spacing_mm);

}  // namespace segsurf
