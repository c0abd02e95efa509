#pragma once

#include <cstdint>
#include <vector>

#include "pipeline/methods/methods.h"

namespace segsurf::testing {

/// An outward box between two corners.
Mesh box_mesh(const Vec3f& low, const Vec3f& high);
Mesh inside_out(Mesh mesh);
Mesh joined(Mesh first, const Mesh& second);

Mask box_mask(const Voxel& low, const Voxel& high);
Mask ball_mask(const Grid& grid, const Vec3& centre_lps, double radius_mm);

/// Voxels of 1 mm, whose centres have their indices as coordinates.
Grid unit_grid(int side);
Segmentation segmentation_of(Grid grid, std::vector<Mask> masks);

/// Noise or blobs in one to five labels, on a grid of any spacing, turn and tilt.
Segmentation random_segmentation(std::uint32_t seed);

std::vector<MeshedSegment> mesh_with(Segmentation segmentation, const Profile& profile = {});

}  // namespace segsurf::testing
