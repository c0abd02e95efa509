#pragma once

#include <span>
#include <vector>

#include "pipeline/volume/grid.h"

namespace segsurf {

struct FramePosition {
  Vec3 origin_lps;
  double spacing_mm = 0;  ///< Between planes, as the file declares it; 0 if it does not.
  double thickness_mm = 0;
};

/// Frames of one size and orientation, in any order.
struct FrameStack {
  Vec3 across_mm = Vec3::Zero();
  Vec3 down_mm = Vec3::Zero();
  int columns = 0;
  int rows = 0;
  std::vector<FramePosition> frames;
};

enum class Gaps {
  hold_empty_planes,  ///< A gap of about n pitches holds n - 1 planes that were left out.
  are_thick_slices,
};

struct PlacedFrames {
  Grid grid;
  std::vector<Voxel> first_voxels;  ///< For each frame.
};

/// Finds the grid that frames lie on, from their positions. docs/inputs.md gives the rules.
/// \pre There is a frame.
/// \throw InputRefused
PlacedFrames place_frames(const FrameStack& stack, Gaps gaps);

}  // namespace segsurf
