// Each boundary edge is a measurement: the organ's surface cuts it, at its middle give or take half
// a step. Many such measurements together place the surface far more finely than one voxel.
//
// 1. A low-pass filter gives rough normals, and each edge becomes a weighted site (edge_sites).
// 2. Sites are gathered into patches of four sizes (patches, scales).
// 3. A quadric is fitted to each of the widest patches (fit). With leeway, edges count less where
//    they are noisy (slice_noise, roughness).
// 4. Narrower patches fit anew only where the wide fit misses their edges (scale_fit).
// 5. Each vertex is projected onto the blend of the fits around it.
// 6. Between thick slices, the surface is spanned anew from their outlines (terraces).
//
// The invariant is that a fit sees one label, and sites that face the same way. So the two sides of
// a thin part, or two organs, never pull on each other.

#include "pipeline/methods/lattice/estimate/estimate.h"

#include <cmath>

#include "pipeline/methods/lattice/estimate/fit.h"
#include "pipeline/methods/lattice/estimate/roughness.h"
#include "pipeline/methods/lattice/estimate/scale_fit.h"
#include "pipeline/methods/lattice/estimate/slice_noise.h"
#include "pipeline/methods/lattice/estimate/terraces.h"

namespace segsurf::lattice {
namespace {

/// The filter's steps, on cubic voxels, for the first guess at the normals and for later ones.
constexpr float kFirstGuessSteps = 10;
constexpr float kSecondGuessSteps = 5;
/// On drawn-out voxels a filter leaves terraces in the normals, and so in the weights. For each of
/// these ratios that the voxels exceed, a trial fit first gives better ones.
constexpr std::array kDrawnOut{1.5F, 3.5F};
constexpr float kTerraceLenience = 4;

/// A narrow fit in the middle of a wide terrace sees no outline, and follows the terrace. So trial
/// fits stay wide where the surface faces along a long side of the voxels.
Vec4f lenience_on_terraces(const Frame& frame) {
  const Eigen::Array4f sides_mm = frame.sides_mm();
  return kTerraceLenience * (sides_mm / sides_mm.head<3>().minCoeff() - 1).max(0).matrix();
}

/// One label's estimate at a vertex.
struct Placement {
  Vec4f point;
  Vec4f normal;
  float misfit;
};

/// Goes from a `rough` point, along the normal, onto the fitted surface.
Placement place(const Site& site, const Vec4f& rough, const QuadricBlend& blend) {
  // A filter shrinks thin parts, so the start is level with the edge's own measurement.
  const Vec4f start = rough + site.normal.dot(site.point - rough) * site.normal;
  const auto [fitted, misfit] = blend.at(start, site.normal);
  LocalQuadric surface = fitted.times(1 - misfit);
  surface.slope += misfit * site.normal;
  const Vec4f step = surface.step_to_surface();
  return {start + step, surface.moved_to(step).slope.normalized(), misfit};
}

/// A wall lies between its two labels' estimates, nearer to the one that fits better.
void add_second_label(const Placement& second, VertexId v, Estimate& estimate) {
  const float share = (1.1F - second.misfit) / (2.2F - second.misfit - estimate.misfits[v]);
  estimate.points[v] += share * (second.point - estimate.points[v]);
  estimate.normals[v] = ((1 - share) * estimate.normals[v] - share * second.normal).normalized();
  estimate.misfits[v] = std::min(estimate.misfits[v], second.misfit);
}

void place_on_fit(const ScaleFit& fit, const Scales& scales, const EdgeSites& edges,
                  const Buffer<Vec4f>& rough, Estimate& estimate) {
  Buffer<Placement> seconds(edges.walls());
  for_each_index(scales[0].size(), 256, [&](std::size_t patch) {
    edges.fetch_ahead(scales[0], patch, rough);
    const QuadricBlend blend(scales[0], fit, patch);
    for (const std::uint32_t i : scales[0].members(patch)) {
      const VertexId v = edges.site(i).vertex;
      const Placement placed = place(edges.site(i), rough[v], blend);
      if (edges.is_second(i)) {
        seconds[edges.wall_number(v)] = placed;
        continue;
      }
      estimate.points[v] = placed.point;
      estimate.normals[v] = placed.normal;
      estimate.misfits[v] = placed.misfit;
    }
  });
  for_each_index(estimate.points.size(), kFineGrain, [&](std::size_t v) {
    if (edges.is_wall(v)) add_second_label(seconds[edges.wall_number(v)], v, estimate);
  });
}

/// Where slices disagree or the surface is rough, trusts the edges less, and fits the widest
/// patches again.
void allow_for_noise(const Vec4f& leeway_mm, EdgeSites& edges, Scales& scales,
                     Buffer<LocalQuadric>& widest) {
  // A fit that wants more than the leeway is held back at single points, which then stand out.
  constexpr float kShareOfLeeway = 0.45F;
  const std::vector<float> slice_mm2 = estimate_slice_noise(edges, scales, widest);
  const std::vector<float> rough_mm2 = estimate_roughness(edges, scales);
  if (std::ranges::max(slice_mm2) == 0 && std::ranges::max(rough_mm2) == 0) return;
  for_each_index(scales[0].size(), 1024, [&](std::size_t patch) {
    const std::uint32_t wide = scales.holder(patch, scales.size() - 1);
    for (const std::uint32_t i : scales[0].members(patch)) {
      const float most_mm2 =
          (kShareOfLeeway * leeway_mm).cwiseProduct(edges.site(i).normal).squaredNorm();
      edges.add_variance(i, std::max(slice_mm2[wide], std::min(rough_mm2[wide], most_mm2)));
    }
  });
  scales.measure(edges);
  widest = fit_each(scales.widest());
}

}  // namespace

Estimate estimate_surface(const FanMesh& mesh, const Frame& frame,
                          const std::optional<Vec4f>& leeway_mm, LowPass& filter) {
  const Buffer<Vec4f>* rough = &filter(mesh.positions, steps_on(frame, kFirstGuessSteps));
  EdgeSites edges(mesh, frame, *rough);
  Scales scales(edges, frame.voxel_size());
  const std::size_t vertices = mesh.edge_vertices;
  Estimate estimate{Buffer<Vec4f>(vertices), Buffer<Vec4f>(vertices), Buffer<float>(vertices)};
  for (const float drawn_out : kDrawnOut) {
    if (frame.anisotropy() <= drawn_out) break;
    place_on_fit(fit_scales(scales, fit_each(scales.widest()), edges, lenience_on_terraces(frame)),
                 scales, edges, *rough, estimate);
    rough = &filter(estimate.points, steps_on(frame, kSecondGuessSteps));
    edges.refine(*rough);
    scales.measure(edges);
  }
  Buffer<LocalQuadric> widest = fit_each(scales.widest());
  if (leeway_mm) allow_for_noise(*leeway_mm, edges, scales, widest);
  place_on_fit(fit_scales(scales, std::move(widest), edges, Vec4f::Zero()), scales, edges, *rough,
               estimate);
  if (frame.anisotropy() > kDrawnOut.front())
    bridge_terraces(edges, scales, frame, filter, estimate.points);
  return estimate;
}

}  // namespace segsurf::lattice
