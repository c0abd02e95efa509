// Calls that the installed headers of 0.1.0 offer, in terms of those that the mesher uses.

#include "pipeline/methods/lattice/restore_volumes.h"
#include "pipeline/methods/lattice/smooth.h"

namespace segsurf::lattice {
namespace {

/// A reach counts from an edge's middle, and a leeway from its ends.
Leeway leeway_within(const Frame& frame, float reach_mm) {
  if (reach_mm <= 0) return {};
  return (Vec4f(reach_mm, reach_mm, reach_mm, 0) - frame.sides_mm() / 2).cwiseMax(0);
}

}  // namespace

Vec4f within_reach(const Frame& frame, const LatticeEdge& edge, const Vec4f& wanted,
                   float reach_mm) {
  const Vec4f offset = wanted - frame.middle(edge);
  if (offset.norm() <= reach_mm) return wanted;
  const Vec4f on_ball = frame.middle(edge) + reach_mm * offset.normalized();
  const Vec4f on_edge = point_on(frame, edge, share_of(frame, edge, wanted));
  return (on_ball - wanted).squaredNorm() < (on_edge - wanted).squaredNorm() ? on_ball : on_edge;
}

void smooth_freely(FanMesh& mesh, const Frame& frame, float reach_mm) {
  smooth_surface(mesh, frame, leeway_within(frame, reach_mm));
}

void restore_volumes(FanMesh& mesh, const Frame& frame, float reach_mm) {
  restore_volumes(mesh, frame, VolumeGoal{.leeway = leeway_within(frame, reach_mm)});
}

bool restore_volumes_again(FanMesh& mesh, const Frame& frame, float reach_mm,
                           const std::vector<bool>& held) {
  const std::vector<Vec4f> before(mesh.positions.data(), mesh.positions.data() + mesh.vertices);
  restore_volumes(mesh, frame, reach_mm);
  bool any_moved = false;
  for (VertexId v = 0; v < mesh.vertices; ++v) {
    if (!held.empty() && held[v]) mesh.positions[v] = before[v];
    any_moved = any_moved || mesh.positions[v] != before[v];
  }
  return any_moved;
}

}  // namespace segsurf::lattice
