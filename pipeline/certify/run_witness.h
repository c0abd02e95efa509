#pragma once

#include <array>

#include "pipeline/certify/piece.h"
#include "pipeline/certify/stack_space.h"
#include "pipeline/volume/row_index.h"

namespace segsurf {

/// A mask in its place.
struct PlacedMask {
  PlacedMask(const Mask& mask, const StackSpace& space, const Gauge& mm);

  RowIndex index;
  const StackSpace& space;
  /// Whether any plane drifts by enough to matter.
  bool wobbles;
};

/// Where a piece is known to lie.
enum class Side { outside, inside, either };

/// Stretches of voxels as the witness for prove(), for pieces with the drift taken off.
///
/// The way from a point to a voxel of the other state passes the boundary. So a piece inside the
/// mask needs a stretch that is outside, and the reverse. A piece that may be on either side needs
/// both.
class RunWitness {
 public:
  /// \pre The mask is not empty.
  RunWitness(const PlacedMask& mask, const Gauge& gauge);

  const Gauge& gauge() const { return gauge_; }
  void expect(Side side) { side_ = side; }
  double reach(const Piece& piece, double enough) const;
  double aim(const Vec3& point, double top);

 private:
  /// Whether the piece needs a stretch that is inside (1) or outside (0).
  bool needs(std::size_t state) const {
    return side_ != (state == 1 ? Side::inside : Side::outside);
  }
  double reach_to(std::span<const Vec3> points, const Eigen::AlignedBox3d& box) const;
  /// Improves on `best_squared` and the stretch of that state, within one plane.
  void search_plane(const Vec3& point, int plane, std::size_t state, double& best_squared);

  const PlacedMask& mask_;
  const Gauge& gauge_;
  StackSpace::Wobble wobble_;
  Side side_ = Side::either;
  std::array<Eigen::AlignedBox3d, 2> stretches_;
};

}  // namespace segsurf
