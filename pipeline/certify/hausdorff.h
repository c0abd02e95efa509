#pragma once

#include "pipeline/mesh/mesh.h"
#include "pipeline/volume/mask.h"

namespace segsurf {

/// The symmetric Hausdorff distance between a mesh and the boundary of a mask's voxels. It samples
/// the mesh at its points and the middles of its triangles, and the boundary at the middle of each
/// voxel face.
/// \pre The mesh has triangles, and the mask has voxels.
double hausdorff_mm(const Mesh& mesh, const Mask& mask, const Grid& grid);

}  // namespace segsurf
