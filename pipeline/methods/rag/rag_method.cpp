#include "pipeline/methods/rag/rag_method.h"

#include "pipeline/mesh/partition.h"
#include "pipeline/methods/fitting/fallback.h"
#include "pipeline/methods/rag/rag_surface.h"

namespace segsurf::rag {

std::vector<MeshedSegment> mesh_with_gaussians(const Segmentation& segmentation,
                                               const Profile& profile, StageClock& clock) {
  clock.enter(Stage::fit);
  const Grid& grid = segmentation.grid;
  FitOptions options{profile.number("fit_tolerance_mm", grid.voxel_size_mm() / 4)};
  if (profile.parameters.contains("sigma")) options.sigma = profile.number("sigma", 0);
  auto served = serve_each(segmentation, [&](std::size_t i) {
    const Segment& segment = segmentation.segments[i];
    Mesh whole;
    std::map<std::string, double> figures;
    for (const Mesh& shell : spherical_shells(surface_of(segment, grid))) {
      const RagSurface surface(shell, options);
      append(whole, surface.tessellate());
      figures["control_points"] += static_cast<double>(surface.control_points());
      if (surface.rmse_mm() < figures["rmse_mm"]) continue;
      figures["rmse_mm"] = surface.rmse_mm();
      figures["sigma"] = surface.sigma();
    }
    MeshedSegment meshed = certify_alone(std::move(whole), segment.mask, grid);
    meshed.generation =
        identify(AlgorithmFamily::deformable_models, "segsurf rational Gaussian surface", profile);
    meshed.figures = std::move(figures);
    return meshed;
  });
  return with_fallback(std::move(served), segmentation, profile, clock);
}

}  // namespace segsurf::rag
