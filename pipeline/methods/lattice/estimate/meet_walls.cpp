// A rim is a vertex at the border of a wall between two labels. The gap from each of its neighbours
// to the wall is measured along the normal, and those neighbours are lifted by most of it. The next
// rings follow by ever smaller shares. A wall's own vertices never move, and any other is lifted at
// most once.

#include "pipeline/methods/lattice/estimate/meet_walls.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "pipeline/base/parallel.h"
#include "pipeline/methods/lattice/ramp.h"

namespace segsurf::lattice {
namespace {

/// For each ring of vertices around a wall, its share of the lift of the ring before.
constexpr std::array kRingShares{0.85F, 0.8F, 0.7F, 0.6F, 0.4F};
/// Under the first cosine a wall meets a surface at an angle, as between two lobes, and lifts
/// nothing.
constexpr Ramp kAlongside{0.6F, 0.8F};
/// What is left of the gap on each side next to a wall, in voxels, so that the surfaces do not
/// cross.
constexpr float kLeastGap = 0.07F;

/// Spreads lifts along the normals outward from the walls, a ring at a time. A vertex takes the
/// mean of what the ring before offers it.
class Spread {
 public:
  explicit Spread(FanMesh& mesh) : mesh_(mesh), shares_(mesh.edge_vertices) {
    mesh.ties = Buffer<WallTie>(mesh.edge_vertices);
    for_each_index(mesh.edge_vertices, kFineGrain,
                   [&](std::size_t v) { shares_[v].is_settled = mesh.fans[v].other_count > 0; });
  }

  void offer(VertexId to, float lift_mm, const WallTie& tie) {
    Share& share = shares_[to];
    if (share.is_settled) return;
    if (share.offers++ == 0) ring_.push_back(to);
    share.sum_mm += lift_mm;
    if (tie.share > mesh_.ties[to].share) mesh_.ties[to] = tie;
  }

  void lift_ring(float kept, Estimate& estimate) {
    const std::vector<VertexId> ring = std::exchange(ring_, {});
    for (const VertexId v : ring) shares_[v].is_settled = true;
    for (const VertexId v : ring) {
      const float lift_mm = kept * shares_[v].sum_mm / static_cast<float>(shares_[v].offers);
      estimate.points[v] += lift_mm * estimate.normals[v];
      mesh_.ties[v].share *= kept;
      for (const VertexId next : mesh_.crosses[v]) offer(next, lift_mm, mesh_.ties[v]);
    }
  }

 private:
  struct Share {
    float sum_mm;
    std::uint16_t offers;
    bool is_settled;
  };

  FanMesh& mesh_;
  Buffer<Share> shares_;
  std::vector<VertexId> ring_;
};

}  // namespace

void meet_walls(FanMesh& mesh, float voxel_size_mm, Estimate& estimate) {
  if (mesh.rims.empty()) return;
  Spread spread(mesh);
  for (const Rim& rim : mesh.rims) {
    for (const auto& cross : {mesh.crosses[rim.vertex], rim.cross}) {
      for (const VertexId v : cross) {
        // The chord between two points of one curved surface is square to their mean normal.
        const float cosine = estimate.normals[v].dot(estimate.normals[rim.vertex]);
        const Vec4f normal =
            (estimate.normals[v] + std::copysign(1.0F, cosine) * estimate.normals[rim.vertex]) / 2;
        const float alongside = kAlongside(std::abs(cosine));
        const float gap_mm = normal.dot(estimate.points[rim.vertex] - estimate.points[v]);
        const float room_mm = (gap_mm - kLeastGap * voxel_size_mm) / kRingShares[0];
        spread.offer(v, alongside * std::min(gap_mm, room_mm), {rim.vertex, alongside});
      }
    }
  }
  for (const float share : kRingShares) spread.lift_ring(share, estimate);
}

}  // namespace segsurf::lattice
