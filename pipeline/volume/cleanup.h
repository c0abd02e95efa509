#pragma once

#include "pipeline/volume/segmentation.h"

namespace segsurf {

/// Removes from each segment the islands smaller than `min_mm3`. Voxels that touch at a corner are
/// of one island, so that a slanted vessel counts whole.
void drop_islands(Segmentation& segmentation, double min_mm3);

/// Adds to each segment the voxels that it shuts in on all six sides, except those of other
/// segments: a tumour stays a cavity of its liver. Where two segments shut in a voxel, the smaller
/// gets it.
void fill_cavities(Segmentation& segmentation);

}  // namespace segsurf
