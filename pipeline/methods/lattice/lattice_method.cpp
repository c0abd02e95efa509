#include "pipeline/methods/lattice/lattice_method.h"

#include <fmt/format.h>

#include <algorithm>

#include "pipeline/base/errors.h"
#include "pipeline/base/version.h"
#include "pipeline/methods/grid_choice.h"
#include "pipeline/methods/lattice/layer.h"
#include "pipeline/methods/lattice/layer_mesher.h"

namespace segsurf::lattice {
namespace {

Processing describe_processing(const Profile& profile, double tolerance_mm,
                               const std::string& parameters, double point_ratio, bool left_raw) {
  const bool simplified = profile.simplify || profile.max_triangles > 0;
  const char* const work = left_raw     ? "Unsmoothed, wholly or mostly"
                           : simplified ? "Smoothed and simplified"
                                        : "Smoothed";
  return {
      .algorithm = {AlgorithmFamily::adaptive_filtering,
                    simplified ? "segsurf constrained smoothing and edge collapse"
                               : "segsurf constrained smoothing",
                    std::string(version()), parameters},
      .description = fmt::format("{}; {}", work,
                                 tolerance_mm > 0 ? fmt::format("tolerance {:.3g} mm", tolerance_mm)
                                                  : "no voxel centre changes side"),
      .point_ratio = point_ratio};
}

/// Runs stand in for surface area when a budget is shared out among layers.
std::int64_t count_runs(const Segmentation& segmentation, std::span<const std::size_t> segments) {
  std::int64_t runs = 0;
  for (const std::size_t i : segments) runs += std::ssize(segmentation.segments[i].mask.runs());
  return runs;
}

}  // namespace

std::vector<MeshedSegment> mesh_on_lattice(const Segmentation& segmentation, const Profile& profile,
                                           StageClock& clock) {
  clock.enter(Stage::extract);
  const auto layers = assign_layers(segmentation);
  const GridChoice choice = choose_grid(profile, segmentation);
  const Promise& promise = choice.promise;
  const NativeGrid* const native = choice.is_used && choice.native ? &*choice.native : nullptr;
  std::string parameters = to_string(profile);
  if (native != nullptr)
    parameters += fmt::format("; native_grid_mm={:.4g}", fmt::join(native->spacing_mm(), "x"));
  const double tolerance_mm = promise.tolerance_mm;
  const Algorithm generation{AlgorithmFamily::neighborhood_analysis, "segsurf lattice extraction",
                             std::string(version()), parameters};
  std::int64_t runs_left = 0;
  for (const auto& layer : layers) runs_left += count_runs(segmentation, layer);

  std::vector<MeshedSegment> result;
  std::int64_t triangles = 0;
  for (std::size_t layer = 0; layer < layers.size(); ++layer) {
    std::vector<const Mask*> masks;
    LayerOptions options{profile.simplify,
                         tolerance_mm,
                         0,
                         promise.limit,
                         {},
                         native,
                         choice.native && !choice.is_used};
    for (const std::size_t i : layers[layer]) {
      masks.push_back(&segmentation.segments[i].mask);
      options.cuts.push_back(segmentation.segments[i].cuts.get());
    }
    const std::int64_t runs = count_runs(segmentation, layers[layer]);
    if (profile.max_triangles > 0) {
      options.max_triangles =
          std::max<std::int64_t>(1, (profile.max_triangles - triangles) * runs / runs_left);
    }
    runs_left -= runs;
    MeshedLayer meshed = mesh_layer(masks, segmentation.grid, options, clock);
    for (std::size_t i = 0; i < masks.size(); ++i) {
      const Mesh& mesh = meshed.surfaces[i].mesh();
      triangles += std::ssize(mesh.triangles);
      const double ratio = static_cast<double>(mesh.points_lps.size()) /
                           static_cast<double>(meshed.extracted_points[i]);
      MeshedSegment& segment = result.emplace_back(
          MeshedSegment{layers[layer][i],
                        {},
                        meshed.agreements[i],
                        layer,
                        generation,
                        describe_processing(profile, tolerance_mm, parameters, ratio,
                                            !meshed.left_raw_because[i].empty())});
      if (choice.native) segment.native_spacing_mm = choice.native->spacing_mm();
      segment.on_native_grid = native != nullptr;
      segment.steps_kept = choice.steps_kept;
      segment.left_raw_because = meshed.left_raw_because[i];
      segment.surfaces.push_back(std::move(meshed.surfaces[i]));
    }
  }
  if (profile.max_triangles > 0 && triangles > profile.max_triangles) {
    throw MeshingFailed(fmt::format(
        "max_triangles is {}, but the surfaces need {} at a tolerance of {:.3g} mm; raise "
        "max_triangles, tolerance_mm or min_island_mm3",
        profile.max_triangles, triangles, tolerance_mm));
  }
  std::ranges::sort(result, {}, &MeshedSegment::segment);
  return result;
}

}  // namespace segsurf::lattice
