#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

#include "pipeline/methods/lattice/fan_mesh.h"

namespace segsurf::lattice {

/// Filters values given on a mesh's edge vertices, over the graph of their four neighbours.
///
/// The filter is a Chebyshev polynomial in the neighbour average (Taubin, Zhang and Golub 1996), so
/// its reach grows with the number of steps, not with their square root. Its response is flat at
/// zero frequency: it does not shrink what is large compared with the reach.
class LowPass {
 public:
  /// All neighbours count alike.
  explicit LowPass(const FanMesh& mesh);
  /// On thick slices a neighbour in another slice counts less. Otherwise the filter would reach
  /// over as many slices as pixels, and would fold a short object's ends into its sides.
  LowPass(const FanMesh& mesh, const Frame& frame);

  /// Returns the filtered values, which stay valid until the next call.
  const Buffer<Vec4f>& operator()(const Buffer<Vec4f>& values, int steps);

 private:
  /// Which of `weights_` the neighbours of a vertex have.
  std::uint16_t weights_of(VertexId vertex, const std::array<VertexId, 4>& cross) const;

  const FanMesh& mesh_;
  /// The axis across the slices. Edges along it form terraces, and the others outlines.
  int thick_axis_ = 2;
  /// Every way to weigh four neighbours, and each vertex's. Both are empty if all count alike.
  std::vector<Vec4f> weights_;
  Buffer<std::uint16_t> own_weights_;
  Buffer<Vec4f> newer_;
};

/// The steps that do on a frame's voxels what `on_cubes` steps do on cubes.
inline int steps_on(const Frame& frame, float on_cubes) {
  constexpr float kMostStretch = 4;
  return static_cast<int>(
      std::lround(on_cubes * std::min(std::sqrt(frame.anisotropy()), kMostStretch)));
}

}  // namespace segsurf::lattice
