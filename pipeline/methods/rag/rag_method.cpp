#include "pipeline/methods/rag/rag_method.h"

#include "pipeline/mesh/partition.h"
#include "pipeline/methods/fitting/fallback.h"
#include "pipeline/methods/fitting/handles.h"
#include "pipeline/methods/promise.h"
#include "pipeline/methods/rag/rag_surface.h"

namespace segsurf::rag {
namespace {

MeshedSegment fit_shells(std::span<const Mesh> shells, FitOptions options, const Segment& segment,
                         const Grid& grid) {
  const int refinements = options.refinements;
  Mesh whole;
  std::map<std::string, double> figures;
  for (const Mesh& shell : shells) {
    options.refinements = is_speck(shell, grid) ? 0 : refinements;
    const RagSurface surface(shell, options);
    append(whole, surface.tessellate());
    figures["control_points"] += static_cast<double>(surface.control_points());
    if (surface.rmse_mm() < figures["rmse_mm"]) continue;
    figures["rmse_mm"] = surface.rmse_mm();
    figures["sigma"] = surface.sigma();
  }
  MeshedSegment meshed = certify_alone(std::move(whole), segment.mask, grid);
  meshed.figures = std::move(figures);
  return meshed;
}

}  // namespace

std::vector<MeshedSegment> mesh_with_gaussians(const Segmentation& segmentation,
                                               const Profile& profile, StageClock& clock) {
  clock.enter(Stage::fit);
  const Grid& grid = segmentation.grid;
  FitOptions options{profile.number("fit_tolerance_mm", grid.voxel_size_mm() / 4)};
  if (profile.parameters.contains("sigma")) options.sigma = profile.number("sigma", 0);
  const DeviationLimit limit = promise_for(profile, segmentation).limit;
  auto served = serve_each(segmentation, [&](std::size_t i) {
    const Segment& segment = segmentation.segments[i];
    Mesh shape = surface_of(segment, grid);
    const int handles = remove_narrow_handles(shape);
    const std::vector<Mesh> shells = spherical_shells(shape);
    // More control points cannot help under a sigma that is given.
    MeshedSegment meshed =
        refine_until_served(options.sigma ? 1 : kMostRefinements, profile, [&](int refinements) {
          MeshedSegment fitted =
              fit_shells(shells, {options.tolerance_mm, options.sigma, refinements}, segment, grid);
          fitted.surfaces.front() =
              hold_to_limit(fitted.surfaces.front(), segment, grid, Ways::both, limit);
          return fitted;
        });
    meshed.generation =
        identify(AlgorithmFamily::deformable_models, "segsurf rational Gaussian surface", profile);
    if (handles > 0) meshed.figures["handles_left_out"] = handles;
    return meshed;
  });
  return with_fallback(std::move(served), segmentation, profile, clock);
}

}  // namespace segsurf::rag
