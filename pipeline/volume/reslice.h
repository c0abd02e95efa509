// Pictures of a volume on any plane.
#pragma once

#include <span>
#include <vector>

#include "pipeline/base/buffer.h"
#include "pipeline/volume/segmentation.h"

namespace segsurf {

/// Pixels in patient space.
struct Raster {
  Vec3 first_lps;  ///< The centre of the top left pixel.
  Vec3 across_mm;
  Vec3 down_mm;
  int width = 0;
  int height = 0;
};

/// A value for each voxel, by plane, row and column, without the grid's first and last planes.
struct ImageVolume {
  Grid grid;
  Buffer<float> values;
};

/// Around the voxels of a mask. \pre It is not empty.
Eigen::AlignedBox3d bounding_box(const Mask& mask, const Grid& grid);

/// For each segment, the pixels whose nearest voxel is in it, as runs in plane 0.
std::vector<std::vector<Run>> reslice(const Segmentation& segmentation, const Raster& raster);

/// Interpolates linearly. Pixels outside the volume are NaN.
std::vector<float> reslice(const ImageVolume& volume, const Raster& raster);

}  // namespace segsurf
