#pragma once

#include <algorithm>
#include <cmath>

#include "pipeline/methods/lattice/fan_mesh.h"

namespace segsurf::lattice {

/// Filters values given on a mesh's edge vertices, over the graph of their four neighbours.
///
/// The filter is a Chebyshev polynomial in the neighbour average (Taubin, Zhang and Golub 1996), so
/// its reach grows with the number of steps, not with their square root. Its response is flat at
/// zero frequency: it does not shrink what is large compared with the reach.
class LowPass {
 public:
  explicit LowPass(const FanMesh& mesh);

  /// Returns the filtered values, which stay valid until the next call.
  const Buffer<Vec4f>& operator()(const Buffer<Vec4f>& values, int steps);

 private:
  const FanMesh& mesh_;
  Buffer<Vec4f> newer_;
  Buffer<Vec4f> older_;
};

/// The steps that do on a frame's voxels what `on_cubes` steps do on cubes.
inline int steps_on(const Frame& frame, float on_cubes) {
  constexpr float kMostStretch = 4;
  return static_cast<int>(
      std::lround(on_cubes * std::min(std::sqrt(frame.anisotropy()), kMostStretch)));
}

}  // namespace segsurf::lattice
