#include "pipeline/methods/lattice/layer_mesher.h"

#include <fmt/format.h>

#include "pipeline/base/errors.h"
#include "pipeline/methods/lattice/extract.h"
#include "pipeline/methods/lattice/repair.h"
#include "pipeline/methods/lattice/restore_volumes.h"
#include "pipeline/methods/lattice/simplify.h"
#include "pipeline/methods/lattice/smooth.h"
#include "pipeline/volume/boundary_distance.h"

namespace segsurf::lattice {
namespace {

/// After this many failed certifications the whole layer returns to its extracted surfaces.
constexpr int kMostRepairs = 24;
/// How far one collapse may move the surface, in voxels. Voxel centres limit it sooner as a rule.
constexpr float kLosslessError = 0.4F;
constexpr float kSmoothError = 0.15F;
/// The share of the tolerance that smoothing may use.
constexpr double kReach = 0.9;
constexpr int kMostBudgetRounds = 8;

class LayerMesher {
 public:
  LayerMesher(std::span<const Mask* const> masks, const Layer& layer, const Grid& grid,
              const LayerOptions& options, StageClock& clock)
      : masks_(masks),
        grid_(grid),
        options_(options),
        clock_(clock),
        frame_(grid, layer.box()),
        mesh_(extract(layer, frame_)),
        collapses_(mesh_),
        simplifier_(mesh_, collapses_, frame_),
        repair_(mesh_, collapses_, frame_) {}

  MeshedLayer run() {
    std::vector<std::size_t> points(mesh_.labels);
    for (FanId id = 0; id < mesh_.vertices; ++id) ++points[mesh_.fans[id].label];
    for (FanId id = mesh_.second_begin; id < mesh_.second_end; ++id) ++points[mesh_.fans[id].label];
    smooth();
    if (options_.simplify) {
      const float reach = std::max(frame_.voxel_size(), static_cast<float>(options_.tolerance_mm));
      simplify({.limits = {.error_mm = (options_.tolerance_mm > 0 ? kSmoothError : kLosslessError) *
                                       reach}});
    }
    if (options_.max_triangles > 0) meet_budget();
    Verdict verdict = certified();
    return {std::move(verdict.surfaces), std::move(verdict.agreements), std::move(points)};
  }

 private:
  void smooth() {
    clock_.enter(Stage::smooth);
    smooth_on_edges(mesh_, frame_);
    const auto reach_mm = static_cast<float>(kReach * options_.tolerance_mm);
    if (reach_mm > 0) smooth_freely(mesh_, frame_, reach_mm);
    restore_volumes(mesh_, frame_, reach_mm);
    if (reach_mm == 0) return;
    // Free vertices cross more often, and mending that under collapses would undo many of them.
    for (int round = 0; round < 2; ++round) {
      clock_.enter(Stage::certify);
      repair_.remove_crossings();
      clock_.enter(Stage::smooth);
      if (!restore_volumes_again(mesh_, frame_, reach_mm, repair_.moved_vertices())) return;
    }
  }

  void simplify(const SimplifyOptions& options) {
    clock_.enter(Stage::simplify);
    simplifier_.run(options);
    clock_.enter(Stage::certify);
    repair_.remove_crossings();
    for (const VertexId vertex : repair_.take_offenders()) simplifier_.pin(vertex);
  }

  /// Allows ever larger errors, and lets the surface pass the voxel centres that the tolerance
  /// frees.
  void meet_budget() {
    std::vector<BoundaryDistance> distances;
    for (const Mask* mask : masks_) distances.emplace_back(*mask, grid_);
    const std::function<bool(Label, const Vec4f&)> may_pass = [&](Label label,
                                                                  const Vec4f& centre) {
      return distances[label].is_within(frame_.nearest_voxel(centre), options_.tolerance_mm);
    };
    SimplifyOptions options{.limits = {.error_mm = 0.1F * frame_.voxel_size()},
                            .enough_triangles = options_.max_triangles};
    for (int round = 0; round < kMostBudgetRounds; ++round, options.limits.error_mm *= 2) {
      if (count_triangles(mesh_, collapses_.remaining()) <= options_.max_triangles) return;
      if (round >= 2 && options_.tolerance_mm > 0) options.limits.may_pass = &may_pass;
      simplify(options);
    }
  }

  Verdict certified() {
    for (int repairs = 0;; ++repairs) {
      clock_.enter(Stage::certify);
      if (repairs == kMostRepairs) repair_.reset();
      Surfaces surfaces = to_surfaces(mesh_, frame_, collapses_.remaining());
      Verdict verdict = certify(std::move(surfaces.meshes), masks_, grid_, options_.promise);
      if (verdict.defects.empty()) return verdict;
      if (repairs == kMostRepairs) {
        throw MeshingFailed(fmt::format(
            "a surface cannot be certified: {}. The voxels may be too small for 32-bit coordinates "
            "this far from the origin",
            describe(verdict.defects.front().flaw)));
      }
      repair_.mend(verdict.defects, surfaces.vertices);
    }
  }

  std::span<const Mask* const> masks_;
  const Grid& grid_;
  LayerOptions options_;
  StageClock& clock_;
  Frame frame_;
  FanMesh mesh_;
  Collapses collapses_;
  Simplifier simplifier_;
  Repair repair_;
};

}  // namespace

MeshedLayer mesh_layer(std::span<const Mask* const> masks, const Grid& grid,
                       const LayerOptions& options, StageClock& clock) {
  clock.enter(Stage::extract);
  LayerMesher mesher(masks, Layer(masks), grid, options, clock);
  return mesher.run();
}

}  // namespace segsurf::lattice
