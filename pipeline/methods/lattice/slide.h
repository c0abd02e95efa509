#pragma once

#include <algorithm>
#include <optional>

#include "pipeline/methods/lattice/frame.h"

namespace segsurf::lattice {

/// A vertex keeps this share of its edge between itself and either voxel centre.
inline constexpr float kEdgeMargin = 0.05F;

/// The point of a lattice edge `share` of its length from the start, kept off both ends.
inline Vec4f point_on(const Frame& frame, const LatticeEdge& edge, float share) {
  return frame.start(edge) + std::clamp(share, kEdgeMargin, 1 - kEdgeMargin) * frame.step(edge);
}

/// The inverse of point_on.
inline float share_of(const Frame& frame, const LatticeEdge& edge, const Vec4f& point) {
  return (point - frame.start(edge))[edge.axis] / frame.step(edge)[edge.axis];
}

/// How far a surface may go past the voxel centres next to the boundary, along each axis. Without
/// any, vertices stay on their edges.
using Leeway = std::optional<Vec4f>;

/// Moves a point along a surface's unit normal until that surface cuts the edge, or misses it by no
/// more than the leeway.
inline Vec4f within_leeway(const Frame& frame, const LatticeEdge& edge, const Vec4f& point,
                           const Vec4f& normal, const Vec4f& leeway_mm) {
  const float most = (0.5F - kEdgeMargin) * std::abs(normal.dot(frame.step(edge))) +
                     leeway_mm.cwiseProduct(normal).cwiseAbs().maxCoeff();
  const float height = normal.dot(point - frame.middle(edge));
  return point + (std::clamp(height, -most, most) - height) * normal;
}

/// The nearest point to `wanted` that is within `reach_mm` of an edge's middle, or on the edge.
Vec4f within_reach(const Frame& frame, const LatticeEdge& edge, const Vec4f& wanted,
                   float reach_mm);

}  // namespace segsurf::lattice
