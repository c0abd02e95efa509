// What of a grid and a mask counts as content: for a result's UID, and for telling versions apart.
#pragma once

#include "dicom/core/sha256.h"
#include "pipeline/volume/edge_cuts.h"
#include "pipeline/volume/segmentation.h"

namespace segsurf::dicom {

inline void add_grid(Sha256& digest, const Grid& grid) {
  digest.add_values<Vec3>({&grid.across_mm, 1})
      .add_values<Vec3>({&grid.down_mm, 1})
      .add_values<Vec3>(grid.origins_lps);
}

inline void add_voxels(Sha256& digest, const Segment& segment) {
  digest.add_values(segment.mask.runs());
  if (segment.cuts) digest.add_values(segment.cuts->all());
}

}  // namespace segsurf::dicom
