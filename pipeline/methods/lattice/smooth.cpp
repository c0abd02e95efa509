// A mask says only that the surface cuts each boundary edge somewhere. Smoothing chooses where: it
// estimates the organ's surface (estimate/), and slides each vertex along its own edge to meet it.
//
// The invariant without leeway is that a vertex stays on its edge, clear of both ends. The
// triangles then still separate the same voxel centres, which is what makes `faithful` lossless.
// With leeway, a vertex may pass those ends by that much, and its place on the edge is kept for
// repair to return to.

#include "pipeline/methods/lattice/smooth.h"

#include <cmath>

#include "pipeline/base/parallel.h"
#include "pipeline/methods/lattice/estimate/estimate.h"
#include "pipeline/methods/lattice/estimate/hold_back.h"
#include "pipeline/methods/lattice/estimate/meet_walls.h"
#include "pipeline/methods/lattice/low_pass.h"
#include "pipeline/methods/lattice/ramp.h"
#include "pipeline/methods/lattice/slide.h"

namespace segsurf::lattice {
namespace {

/// The filter's steps: to take off the dents that clamping to the edges leaves, and to even out a
/// free surface.
constexpr int kStepsOnEdges = 3;
constexpr int kFreeSteps = 4;
constexpr int kStepsOverNoise = 14;
/// Noise is widespread. A filtered misfit under the first is a knob or a crease, and from the
/// second it is noise.
constexpr Ramp kNoisy{0.3F, 0.6F};
/// Filtered unit normals shorter than the first show a thin part, and longer than the second none.
constexpr Ramp kNotThin{0.55F, 0.8F};
/// The share of the leeway within which a free surface is held before it is evened out.
constexpr float kLeewayBeforeFilter = 0.95F;
/// Squared cosines. An edge that is more nearly tangent than this meets a plane anywhere, and takes
/// its nearest point. The planes of a staircase are the less to be trusted.
constexpr float kTangent = 0.01F;
constexpr float kTangentOnSteps = 0.1F;

/// Moves a vertex to where its edge meets the plane through a point.
void slide(FanMesh& mesh, const Frame& frame, VertexId vertex, const Vec4f& point,
           const Vec4f& normal, float least_slope) {
  const LatticeEdge& edge = mesh.edges[vertex];
  const Vec4f& step = frame.step(edge);
  const Vec4f offset = point - frame.start(edge);
  const float nearest = offset[edge.axis] / step[edge.axis];
  const float slope = normal.dot(step);
  const float damping = least_slope * normal.squaredNorm() * step.squaredNorm() + 1e-30F;
  const float lift = slope * normal.dot(offset - nearest * step) / (slope * slope + damping);
  mesh.positions[vertex] = point_on(frame, edge, nearest + lift);
}

/// Filters the surface, and slides each vertex along its edge to the result.
void filter_on_edges(FanMesh& mesh, const Frame& frame, LowPass& filter, int steps,
                     float least_slope) {
  const Buffer<Vec4f>& target = filter(mesh.positions, steps);
  for_each_index(mesh.edge_vertices, kFineGrain, [&](std::size_t v) {
    slide(mesh, frame, v, target[v], normal_at(target, mesh.crosses[v]), least_slope);
  });
}

/// Where no fit explains the voxels, the shape is either thin or noisy. A wide filter would crush a
/// rib, but around a rib the normals cancel out under that same filter. So where they do not, the
/// filtered surface stands in for the fit, and the misfit falls. Where they do, it stays on the
/// edges.
void fill_in_misfits(const FanMesh& mesh, Estimate& estimate, LowPass& filter) {
  Buffer<Vec4f> normals(mesh.edge_vertices);
  for_each_index(mesh.edge_vertices, kFineGrain, [&](std::size_t v) {
    normals[v] = normal_at(mesh.positions, mesh.crosses[v]).normalized();
    normals[v].w() = estimate.misfits[v];  // To be filtered along with them.
  });
  const Buffer<Vec4f>& mean_normals = filter(normals, kStepsOverNoise);
  Buffer<float> shares(mesh.edge_vertices);
  for_each_index(mesh.edge_vertices, kFineGrain, [&](std::size_t v) {
    shares[v] = std::min(kNotThin(mean_normals[v].head<3>().norm()), kNoisy(mean_normals[v].w()));
  });
  const Buffer<Vec4f>& filtered = filter(mesh.positions, kStepsOverNoise);
  for_each_index(mesh.edge_vertices, kFineGrain, [&](std::size_t v) {
    const Vec4f stand_in = mesh.positions[v] + shares[v] * (filtered[v] - mesh.positions[v]);
    estimate.points[v] += estimate.misfits[v] * (stand_in - estimate.points[v]);
    estimate.misfits[v] *= 1 - shares[v];
  });
}

/// Lets the vertices leave their edges for the estimate, except where the shape is too fine for it.
void release_from_edges(FanMesh& mesh, const Frame& frame, const Vec4f& leeway_mm,
                        Estimate& estimate, LowPass& filter) {
  fill_in_misfits(mesh, estimate, filter);
  mesh.lossless_shares = Buffer<float>(mesh.edge_vertices);
  mesh.is_free = Buffer<bool>(mesh.edge_vertices);
  for_each_index(mesh.edge_vertices, kFineGrain, [&](std::size_t v) {
    mesh.lossless_shares[v] = share_of(frame, mesh.edges[v], mesh.positions[v]);
    mesh.is_free[v] = estimate.misfits[v] < 0.5F;
  });
  hold_within_leeway(mesh, frame, kLeewayBeforeFilter * leeway_mm, estimate);
  const Buffer<Vec4f>& even = filter(estimate.points, kFreeSteps);
  for_each_index(mesh.edge_vertices, kFineGrain, [&](std::size_t v) {
    const Vec4f wanted = even[v] + estimate.misfits[v] * (estimate.points[v] - even[v]);
    mesh.positions[v] = within_leeway(frame, mesh.edges[v], wanted, estimate.normals[v], leeway_mm);
  });
}

}  // namespace

void place_on_cuts(FanMesh& mesh, const Frame& frame, std::span<const EdgeCuts* const> cuts) {
  if (std::ranges::count(cuts, nullptr) == std::ssize(cuts)) return;
  mesh.cut_shares = Buffer<float>(mesh.edge_vertices);
  for_each_index(mesh.edge_vertices, kFineGrain, [&](std::size_t v) {
    const LatticeEdge& edge = mesh.edges[v];
    float sum = 0;
    float known = 0;
    mesh.for_fans(v, [&](FanId id) {
      const EdgeCuts* const own = cuts[mesh.fans[id].label];
      const auto share =
          own == nullptr ? std::nullopt : own->find(frame.start_voxel(edge), edge.axis);
      sum += share.value_or(0);
      known += share ? 1 : 0;
    });
    mesh.cut_shares[v] = known > 0 ? sum / known : -1;
    if (known > 0) mesh.positions[v] = frame.start(edge) + mesh.cut_shares[v] * frame.step(edge);
  });
}

void smooth_on_edges(FanMesh& mesh, const Frame& frame) {
  LowPass filter(mesh);
  for (const float steps : {8.0F, 4.0F, 2.0F})
    filter_on_edges(mesh, frame, filter, steps_on(frame, steps), kTangentOnSteps);
}

void smooth_surface(FanMesh& mesh, const Frame& frame, const Leeway& leeway) {
  LowPass filter(mesh, frame);
  Estimate estimate = estimate_surface(mesh, frame, leeway, filter);
  meet_walls(mesh, frame.voxel_size(), estimate);
  for_each_index(mesh.edge_vertices, kFineGrain, [&](std::size_t v) {
    slide(mesh, frame, v, estimate.points[v], estimate.normals[v], kTangent);
  });
  filter_on_edges(mesh, frame, filter, kStepsOnEdges, kTangent);
  if (leeway) release_from_edges(mesh, frame, *leeway, estimate, filter);
}

}  // namespace segsurf::lattice
