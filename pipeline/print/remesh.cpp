#include "pipeline/print/remesh.h"

#include <fmt/format.h>

#include "pipeline/base/errors.h"
#include "pipeline/base/parallel.h"
#include "pipeline/certify/certifier.h"
#include "pipeline/methods/lattice/extract.h"
#include "pipeline/methods/lattice/repair.h"
#include "pipeline/methods/lattice/simplify.h"
#include "pipeline/methods/lattice/smooth.h"
#include "pipeline/print/sampling_grid.h"

namespace segsurf::print {
namespace {

/// In steps: how far one collapse may move the surface.
constexpr float kCollapseError = 0.06F;
/// In steps: how far the surface may be from the voxels' boundary. A cut may be 0.87 from it.
constexpr double kFarthestFromVoxels = 1.2;
/// In steps, from the middle of a vertex's edge.
constexpr float kFairingReach = 0.75F;
constexpr int kFairingRounds = 4;
constexpr int kMostRepairs = 24;

/// A vertex at the bottom of a filled gap has no cut. It moves to the middle of its neighbours,
/// or the seam would show the lattice's steps.
void fair_uncut_vertices(lattice::FanMesh& mesh, const lattice::Frame& frame) {
  const auto uncut = collect<lattice::VertexId>(mesh.edge_vertices, kFineGrain,
                                                [&mesh](std::size_t vertex, auto& found) {
                                                  if (!mesh.is_cut(vertex)) found.push_back(vertex);
                                                });
  const float reach_mm = kFairingReach * frame.voxel_size();
  for (int round = 0; round < kFairingRounds; ++round) {
    for (const lattice::VertexId vertex : uncut) {
      const Vec4f start = frame.middle(mesh.edges[vertex]);
      const Vec4f shift = mesh.ring_centroid(mesh.fans[vertex]) - start;
      mesh.positions[vertex] = start + reach_mm / std::max(reach_mm, shift.norm()) * shift;
    }
  }
}

void place_vertices(lattice::FanMesh& mesh, const lattice::Frame& frame, const EdgeCuts& cuts) {
  lattice::place_on_cuts(mesh, frame, std::array{&cuts});
  for_each_index(mesh.edge_vertices, kFineGrain, [&](std::size_t vertex) {
    if (mesh.is_cut(vertex))
      mesh.positions[vertex] = point_on(frame, mesh.edges[vertex], mesh.cut_shares[vertex]);
  });
  fair_uncut_vertices(mesh, frame);
  for (std::size_t hub = mesh.edge_vertices; hub < mesh.vertices; ++hub)
    mesh.positions[hub] = mesh.ring_centroid(mesh.fans[hub]);
  for_each_index(mesh.vertices, kFineGrain, [&mesh](std::size_t vertex) {
    mesh.normals[vertex] = mesh.area_vector(vertex, mesh.fans[vertex]);
  });
}

}  // namespace

CertifiedSurface remesh(UnionSamples samples, const Grid& grid) {
  // The step was chosen from a coarser trial, which a regular pattern can mislead.
  if (static_cast<double>(count_boundary_faces(samples.inside)) > 1.5 * kMostCutEdges) {
    throw MeshingFailed(
        "the segments have too much surface to join into a solid. Choose fewer segments");
  }
  const std::array<const Mask*, 1> masks{&samples.inside};
  const lattice::Layer layer(masks);
  const lattice::Frame frame(grid, layer.box());
  lattice::FanMesh mesh = extract(layer, frame);
  place_vertices(mesh, frame, EdgeCuts(std::move(samples.cuts)));

  lattice::Collapses collapses(mesh);
  lattice::Simplifier(mesh, collapses, frame)
      .run(
          {.limits = {.error_mm = kCollapseError * frame.voxel_size(), .passes_any_centre = true}});
  lattice::Repair repair(mesh, collapses, frame);
  repair.remove_crossings();

  const double step_mm = grid.across_mm.norm();
  const Promise promise{.tolerance_mm = step_mm,
                        .limit = {.radius_mm = kFarthestFromVoxels * step_mm}};
  Certifier certifier(masks, grid, promise, Certifier::Search::thorough);
  for (int repairs = 0;; ++repairs) {
    lattice::Surfaces surfaces = to_surfaces(mesh, frame, collapses.remaining());
    Verdict verdict = certifier.certify(std::move(surfaces.meshes));
    if (verdict.defects.empty()) return std::move(verdict.surfaces.front());
    repair.mend(verdict.defects, surfaces.vertices, &grid);
    // A reset would give millions of triangles in steps.
    if (repairs == kMostRepairs || repair.was_reset()) {
      throw MeshingFailed(
          fmt::format("the solid cannot be certified: {}", describe(verdict.defects.front().flaw)));
    }
  }
}

}  // namespace segsurf::print
