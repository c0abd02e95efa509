#include "pipeline/methods/lattice/smooth.h"

#include <cmath>

#include "pipeline/base/parallel.h"
#include "pipeline/methods/lattice/low_pass.h"
#include "pipeline/methods/lattice/slide.h"

namespace segsurf::lattice {
namespace {

constexpr int kRounds = 3;
/// The filter's steps in the first round, for cubic voxels. Each round has half as many as the
/// last.
constexpr float kStepsOnEdges = 8;
constexpr float kFreeSteps = 40;
/// Where the filtered normals are shorter than the first, a vertex stays; from the second it is
/// free.
constexpr float kThinNormal = 0.6F;
constexpr float kFlatNormal = 0.85F;

Vec4f normal_at(const Buffer<Vec4f>& points, const std::array<VertexId, 4>& cross) {
  return (points[cross[0]] - points[cross[2]]).cross3(points[cross[1]] - points[cross[3]]);
}

/// Moves each vertex to where its edge meets the tangent plane of `target`.
void slide_to(const Buffer<Vec4f>& target, FanMesh& mesh, const Frame& frame) {
  for_each_index(mesh.edge_vertices, kFineGrain, [&](std::size_t v) {
    const LatticeEdge& edge = mesh.edges[v];
    const Vec4f& step = frame.step(edge);
    const Vec4f normal = normal_at(target, mesh.crosses[v]);
    const Vec4f offset = target[v] - frame.start(edge);
    // An edge that lies nearly in the plane meets it anywhere; it then takes the nearest point.
    const float nearest = offset[edge.axis] / step[edge.axis];
    const float slope = normal.dot(step);
    const float damping = 0.1F * normal.squaredNorm() * step.squaredNorm() + 1e-30F;
    const float lift = slope * normal.dot(offset - nearest * step) / (slope * slope + damping);
    mesh.positions[v] = point_on(frame, edge, nearest + lift);
  });
}

}  // namespace

void smooth_on_edges(FanMesh& mesh, const Frame& frame) {
  LowPass filter(mesh);
  float steps = kStepsOnEdges * std::sqrt(frame.anisotropy());
  for (int round = 0; round < kRounds; ++round, steps *= 0.5F) {
    slide_to(filter(mesh.positions, std::max(2, static_cast<int>(std::lround(steps)))), mesh,
             frame);
  }
}

void smooth_freely(FanMesh& mesh, const Frame& frame, float reach_mm) {
  // A wide filter would crush a rib. Around such a part the normals cancel out under the same
  // filter, which shows where to hold back. Narrower rounds then smooth those parts at their own
  // scale.
  LowPass filter(mesh);
  Buffer<Vec4f> normals(mesh.edge_vertices);
  std::vector<float> weights(mesh.edge_vertices);
  const float voxels = std::clamp(reach_mm / frame.voxel_size(), 0.25F, 4.0F);
  float steps = kFreeSteps * std::sqrt(voxels * frame.anisotropy());
  for (int round = 0; round < kRounds; ++round, steps *= 0.5F) {
    const int count = std::max(3, static_cast<int>(steps));
    for_each_index(mesh.edge_vertices, kFineGrain, [&](std::size_t v) {
      normals[v] = normal_at(mesh.positions, mesh.crosses[v]).normalized();
    });
    const Buffer<Vec4f>& mean_normals = filter(normals, count);
    for_each_index(mesh.edge_vertices, kFineGrain, [&](std::size_t v) {
      weights[v] = std::clamp((mean_normals[v].norm() - kThinNormal) / (kFlatNormal - kThinNormal),
                              0.0F, 1.0F);
    });
    const Buffer<Vec4f>& target = filter(mesh.positions, count);
    for_each_index(mesh.edge_vertices, kFineGrain, [&](std::size_t v) {
      const Vec4f wanted = mesh.positions[v] + weights[v] * (target[v] - mesh.positions[v]);
      mesh.positions[v] = within_reach(frame, mesh.edges[v], wanted, reach_mm);
    });
  }
}

}  // namespace segsurf::lattice
