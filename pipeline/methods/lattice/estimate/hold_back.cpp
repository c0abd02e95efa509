// Each point that is beyond its leeway asks for a swell: a shift that is whole at that point and
// falls smoothly to nothing around it. The higher a swell, the wider it is, so none is steep. A
// vertex takes the highest of the swells that push it outward, less the highest that push it in.
//
// The invariant is that these two heights only grow. So a swell can stop spreading wherever another
// already covers it, and with the highest first, most never start.

#include "pipeline/methods/lattice/estimate/hold_back.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "pipeline/base/parallel.h"
#include "pipeline/methods/lattice/ramp.h"
#include "pipeline/methods/lattice/slide.h"

namespace segsurf::lattice {
namespace {

/// A swell's radius is the first, in voxels, and the second times its height.
constexpr float kLeastSwellVoxels = 4;
constexpr float kSwellHeights = 8;
/// A point that needs less than this, in voxels, is held alone. It would not show.
constexpr float kLeastSwellHeight = 0.05F;

/// A point that needs more than this is no slice that strays, but a poor fit. Its neighbours need
/// not follow it.
constexpr float kMostSwellHeight = 0.6F;
/// Where the surface turns away, as round the rim of a thin part, a swell ends.
constexpr Ramp kFacingAlike{0.5F, 0.95F};

struct Swell {
  VertexId top;
  float height_mm;  ///< Along its top's normal.
};

/// Both are positive.
struct SwellHeights {
  float outward_mm;
  float inward_mm;
};

void spread(const Swell& swell, const FanMesh& mesh, const Estimate& estimate, float voxel_size_mm,
            Buffer<SwellHeights>& heights) {
  const float radius_mm =
      kLeastSwellVoxels * voxel_size_mm + kSwellHeights * std::abs(swell.height_mm);
  std::vector<VertexId> queue{swell.top};
  for (std::size_t next = 0; next < queue.size(); ++next) {
    const VertexId v = queue[next];
    const float near =
        positive_part(1 - (estimate.points[v] - estimate.points[swell.top]).squaredNorm() /
                              radius_mm / radius_mm);
    // A normal points out of its vertex's first label, so that of another label's is turned round.
    const float side = mesh.fans[v].label == mesh.fans[swell.top].label ? 1 : -1;
    const float cosine = side * estimate.normals[v].dot(estimate.normals[swell.top]);
    const float shift_mm = side * swell.height_mm * near * near * kFacingAlike(cosine);
    float& highest_mm = shift_mm > 0 ? heights[v].outward_mm : heights[v].inward_mm;
    if (!(std::abs(shift_mm) > highest_mm)) continue;
    highest_mm = std::abs(shift_mm);
    queue.insert(queue.end(), mesh.crosses[v].begin(), mesh.crosses[v].end());
  }
}

}  // namespace

void hold_within_leeway(const FanMesh& mesh, const Frame& frame, const Vec4f& leeway_mm,
                        Estimate& estimate) {
  const auto held = [&](std::size_t v) {
    return within_leeway(frame, mesh.edges[v], estimate.points[v], estimate.normals[v], leeway_mm);
  };
  std::vector<Swell> swells =
      collect<Swell>(mesh.edge_vertices, kFineGrain, [&](std::size_t v, auto& found) {
        const float height_mm = estimate.normals[v].dot(held(v) - estimate.points[v]);
        const float voxels = std::abs(height_mm) / frame.voxel_size();
        if (voxels > kLeastSwellHeight && voxels < kMostSwellHeight)
          found.push_back({static_cast<VertexId>(v), height_mm});
      });
  std::ranges::stable_sort(swells, std::greater(),
                           [](const Swell& swell) { return std::abs(swell.height_mm); });
  Buffer<SwellHeights> heights(mesh.edge_vertices);
  for (const Swell& swell : swells) spread(swell, mesh, estimate, frame.voxel_size(), heights);
  for_each_index(mesh.edge_vertices, kFineGrain, [&](std::size_t v) {
    estimate.points[v] += (heights[v].outward_mm - heights[v].inward_mm) * estimate.normals[v];
    estimate.points[v] = held(v);  // Also where opposite swells cancel.
  });
}

}  // namespace segsurf::lattice
