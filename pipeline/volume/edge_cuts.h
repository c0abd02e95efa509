#pragma once

#include <compare>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "pipeline/volume/mask.h"

namespace segsurf {

/// Where a segment's boundary cuts the edge from a voxel centre to the next along an axis.
struct EdgeCut {
  std::int16_t plane = 0;
  std::int16_t row = 0;
  std::int16_t axis = 0;  ///< 0 across, 1 down, 2 to the next plane.
  std::int16_t column = 0;
  float share = 0;  ///< Of the edge's length, from that voxel.

  static EdgeCut at(const Voxel& start, int axis, double share);
  auto operator<=>(const EdgeCut&) const = default;
};

/// What fractional values or contours know of a boundary beyond its mask. Immutable.
class EdgeCuts {
 public:
  /// The cuts may come in any order. Of several on one edge, the first along it is kept.
  explicit EdgeCuts(std::vector<EdgeCut> cuts);

  /// The share of an edge at which it is cut, if that is known.
  std::optional<float> find(const Voxel& start, int axis) const;
  std::span<const EdgeCut> all() const { return cuts_; }

 private:
  std::vector<EdgeCut> cuts_;
};

/// The edge from a voxel of a mask to a neighbour outside it.
struct LeavingEdge {
  Voxel inner;
  Voxel step;

  /// 0 is the inner voxel, 1 the outer one, and -1 the one behind the inner.
  Voxel at(int steps) const {
    return {inner.column + steps * step.column, inner.row + steps * step.row,
            inner.plane + steps * step.plane};
  }
};

/// Asks, from several threads, at what share from its inner voxel each leaving edge is cut, if at
/// all.
EdgeCuts find_edge_cuts(const Mask& mask,
                        const std::function<std::optional<double>(const LeavingEdge&)>& share_of);

}  // namespace segsurf
