#pragma once

#include <span>
#include <vector>

#include "pipeline/volume/grid.h"
#include "pipeline/volume/planes.h"

namespace segsurf {

struct FramePosition {
  Vec3 origin_lps;
  double spacing_mm = 0;  ///< Between planes, as the file declares it; 0 if it does not.
  double thickness_mm = 0;
  int segment = 0;
  int image = -1;              ///< As in Sighting.
  Eigen::AlignedBox2d extent;  ///< The columns and rows around its voxels, if they are known.
};

/// Frames of one size and orientation, in any order.
struct FrameStack {
  Vec3 across_mm = Vec3::Zero();
  Vec3 down_mm = Vec3::Zero();
  int columns = 0;
  int rows = 0;
  std::vector<FramePosition> frames;
  int listed_images = 0;  ///< As in PlaneOptions.
};

enum class Gaps {
  hold_empty_planes,  ///< Planes without a segment may have been left out.
  are_thick_slices,
};

struct PlacedFrames {
  Grid grid;
  std::vector<Voxel> first_voxels;  ///< For each frame.
  /// For each frame, the planes that it fills: one, unless its segment is coarser than the grid.
  std::vector<int> plane_counts;
  std::vector<Doubt> doubts;
};

/// Finds the grid that frames lie on, from their positions. place_planes gives its planes.
/// \pre There is a frame.
/// \throw InputRefused
PlacedFrames place_frames(const FrameStack& stack, Gaps gaps);

}  // namespace segsurf
