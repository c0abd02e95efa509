#pragma once

#include <algorithm>

#include "pipeline/methods/lattice/frame.h"

namespace segsurf::lattice {

/// A vertex keeps this share of its edge between itself and either voxel centre.
inline constexpr float kEdgeMargin = 0.08F;

/// The point of a lattice edge `share` of its length from the start, kept off both ends.
inline Vec4f point_on(const Frame& frame, const LatticeEdge& edge, float share) {
  return frame.start(edge) + std::clamp(share, kEdgeMargin, 1 - kEdgeMargin) * frame.step(edge);
}

/// The inverse of point_on.
inline float share_of(const Frame& frame, const LatticeEdge& edge, const Vec4f& point) {
  return (point - frame.start(edge))[edge.axis] / frame.step(edge)[edge.axis];
}

/// The nearest point to `wanted` that a vertex may take when it is free to leave its edge: within
/// `reach_mm` of the edge's middle, or on the edge.
inline Vec4f within_reach(const Frame& frame, const LatticeEdge& edge, const Vec4f& wanted,
                          float reach_mm) {
  const Vec4f middle = frame.middle(edge);
  const Vec4f offset = wanted - middle;
  const float distance = offset.norm();
  if (distance <= reach_mm) return wanted;
  const Vec4f on_ball = middle + offset * (reach_mm / distance);
  const Vec4f on_edge = point_on(frame, edge, share_of(frame, edge, wanted));
  return (on_ball - wanted).squaredNorm() < (on_edge - wanted).squaredNorm() ? on_ball : on_edge;
}

}  // namespace segsurf::lattice
