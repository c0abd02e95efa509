// Start here to read the mesher. A layer is a set of segments that share no voxel. The lattice is
// the graph of voxel centres, and an edge of it joins two neighbours. All of a layer's surfaces
// live in one mesh (fan_mesh.h), so that touching segments share a wall exactly. The stages are:
//
// 1. Extract   extract, cell_*            A vertex halfway along each edge whose ends differ.
// 2. Smooth    smooth, estimate/,         Vertices move to the likely place of the organ.
//              even_walls
// 3. Restore   restore_volumes            Each connected surface regains its voxels' volume.
// 4. Simplify  simplify, collapses, star  Short edges collapse, and repair undoes any crossing.
// 5. Certify   surfaces, certify/         Repair undoes what fails, and it is checked again.
//
// A few cells between eight voxel centres need one more vertex inside them, which is called a hub.
//
// The invariant is that there is always a way back. What stage 1 makes is sound by construction,
// and the later stages keep what is needed to undo them at any one place. So they may be quick and
// optimistic: none of them has to be right, since only the certifier's verdict lets a surface out.
// If local repairs do not suffice, the whole layer returns to stage 1, with a warning. If even that
// is beyond the limit on distance, meshing fails.

#include "pipeline/methods/lattice/layer_mesher.h"

#include <cassert>

#include <fmt/format.h>

#include "pipeline/base/errors.h"
#include "pipeline/base/parallel.h"
#include "pipeline/certify/certifier.h"
#include "pipeline/methods/lattice/even_walls.h"
#include "pipeline/methods/lattice/extract.h"
#include "pipeline/methods/lattice/image_sides.h"
#include "pipeline/methods/lattice/invariants.h"
#include "pipeline/methods/lattice/repair.h"
#include "pipeline/methods/lattice/restore_volumes.h"
#include "pipeline/methods/lattice/simplify.h"
#include "pipeline/methods/lattice/smooth.h"
#include "pipeline/volume/boundary_distance.h"

namespace segsurf::lattice {
namespace {

constexpr int kMostBudgetRounds = 8;

/// The share of the promised leeway that smoothing may use. Simplifying takes a little too.
constexpr double kUsedLeeway = 0.8;

/// Masks that share no voxel.
struct Voxels {
  std::span<const Mask* const> masks;
  const Grid& grid;
  /// None, or for each mask its cuts or null.
  std::span<const EdgeCuts* const> cuts;
};

/// The surface must stop short of the first voxel centre that is deeper than the tolerance, and of
/// the limit. The centres next to the boundary are half a voxel deep.
Leeway leeway_for(const Promise& promise, const Grid& meshed, const Grid& given) {
  if (promise.tolerance_mm <= 0) return {};
  const Eigen::Array3d side = meshed.sides_mm();
  const Eigen::Array3d given_side = given.sides_mm();
  // On the given grid the tolerance frees a whole number of voxel centres. A coarser native grid
  // has given centres all through its voxels, so there it is the tolerance less half a step.
  const Eigen::Array3d by_tolerance =
      (side > given_side)
          .select(promise.tolerance_mm - side / 2,
                  (promise.tolerance_mm / side + 0.5).floor() * side);
  const Eigen::Array3d by_limit = promise.limit.along_axes_mm().array() - side;
  Vec4f leeway_mm = Vec4f::Zero();
  leeway_mm.head<3>() = (kUsedLeeway * by_tolerance.min(by_limit).max(0)).cast<float>();
  return leeway_mm;
}

class LayerMesher {
 public:
  LayerMesher(Voxels given, Voxels meshed, const Layer& layer, const LayerOptions& options,
              StageClock& clock)
      : given_(given),
        meshed_(meshed),
        options_(options),
        promise_{
            options.tolerance_mm,
            options.limit.value_or(promise_for_tolerance(meshed.grid, options.tolerance_mm).limit)},
        leeway_(leeway_for(promise_, meshed.grid, given.grid)),
        clock_(clock),
        frame_(meshed.grid, layer.box()),
        mesh_(extract(layer, frame_)),
        collapses_(mesh_),
        simplifier_(mesh_, collapses_, frame_),
        repair_(mesh_, collapses_, frame_) {}

  MeshedLayer run() {
    std::vector<std::size_t> points(mesh_.labels);
    for (FanId id = 0; id < mesh_.vertices; ++id) ++points[mesh_.fans[id].label];
    for (FanId id = mesh_.second_begin; id < mesh_.second_end; ++id) ++points[mesh_.fans[id].label];
    assert(fans_agree(mesh_, collapses_.remaining()));
    smooth();
    assert(leeway_ || options_.native != nullptr || keeps_to_own_edges(mesh_, frame_));
    if (options_.simplify) {
      const ErrorSchedule schedule = leeway_ ? ErrorSchedule(kSmoothErrors) : kLosslessErrors;
      // The errors of a chain of collapses add up, but to no more than a few times the limit.
      const float most_mm = 3 * error_in_voxels(schedule, mesh_.vertices) * frame_.voxel_size();
      const bool leeway_covers_errors = leeway_ && leeway_->head<3>().minCoeff() > most_mm;
      simplify({.limits = {.passes_any_centre = leeway_covers_errors}, .schedule = schedule});
    } else if (leeway_) {
      // Surfaces that left their edges may graze each other, and this parts them the most gently.
      clock_.enter(Stage::certify);
      repair_.remove_crossings();
    }
    if (options_.max_triangles > 0) meet_budget();
    Verdict verdict = certify_and_repair();
    return {std::move(verdict.surfaces), std::move(verdict.agreements), points,
            why_left_unsmoothed(points)};
  }

 private:
  void smooth() {
    clock_.enter(Stage::smooth);
    place_on_cuts(mesh_, frame_, meshed_.cuts);
    if (options_.keeps_steps && !leeway_) {
      smooth_on_edges(mesh_, frame_);
    } else {
      smooth_surface(mesh_, frame_, leeway_);
    }
    if (leeway_) even_out_walls(mesh_, frame_, *leeway_);
    if (options_.native != nullptr) end_at_image_sides(mesh_, frame_, *options_.native);
    VolumeGoal goal{.leeway = leeway_};
    for (std::size_t label = 0; options_.native != nullptr && label < mesh_.labels; ++label) {
      goal.label_scales.push_back(volume_mm3(*given_.masks[label], given_.grid) /
                                  volume_mm3(*meshed_.masks[label], meshed_.grid));
    }
    restore_volumes(mesh_, frame_, goal);
  }

  void simplify(const SimplifyOptions& options) {
    clock_.enter(Stage::simplify);
    simplifier_.run(options);
    assert(fans_agree(mesh_, collapses_.remaining()));
    clock_.enter(Stage::certify);
    repair_.remove_crossings();
    for (const VertexId vertex : repair_.take_offenders()) simplifier_.pin(vertex);
  }

  /// Allows ever larger errors, and lets the surface pass the voxel centres that the tolerance
  /// frees.
  void meet_budget() {
    std::vector<BoundaryDistance> distances;
    for (const Mask* mask : meshed_.masks) distances.emplace_back(*mask, meshed_.grid);
    const std::function<bool(Label, const Vec4f&)> may_pass = [&](Label label,
                                                                  const Vec4f& centre) {
      return distances[label].is_within(frame_.nearest_voxel(centre), options_.tolerance_mm);
    };
    SimplifyOptions options{.limits = {.error_mm = 0.1F * frame_.voxel_size()},
                            .enough_triangles = options_.max_triangles};
    for (int round = 0; round < kMostBudgetRounds; ++round, options.limits.error_mm *= 2) {
      if (count_triangles(mesh_, collapses_.remaining()) <= options_.max_triangles) return;
      if (options_.tolerance_mm > 0) options.limits.may_pass = &may_pass;
      simplify(options);
    }
  }

  /// For each label, the likely cause if repairs have undone its smoothing: all at once, or bit by
  /// bit to meet max_deviation_mm. `points` has each label's count of extracted vertices.
  std::vector<std::string> why_left_unsmoothed(std::span<const std::size_t> points) const {
    std::vector<std::string> causes(mesh_.labels, repair_.was_reset() ? likely_cause() : "");
    if (!broke_max_deviation_) return causes;
    const std::vector<bool> moved = repair_.moved_vertices();
    std::vector<std::size_t> moved_points(mesh_.labels);
    for (VertexId v = 0; v < mesh_.vertices; ++v) {
      if (moved[v]) mesh_.for_fans(v, [&](FanId id) { ++moved_points[mesh_.fans[id].label]; });
    }
    for (std::size_t label = 0; label < mesh_.labels; ++label) {
      if (2 * moved_points[label] > points[label]) causes[label] = likely_cause();
    }
    return causes;
  }

  std::string likely_cause() const {
    if (broke_max_deviation_)
      return fmt::format("raise max_deviation_mm from {:g}", promise_.limit.radius_mm);
    if (last_flaw_ == Flaw::wrong_voxels && promise_.tolerance_mm > 0)
      return fmt::format("raise tolerance_mm from {:.3g}", promise_.tolerance_mm);
    return fmt::format("the last flaw was that {}", describe(last_flaw_));
  }

  std::string explain(Flaw flaw) const {
    const bool is_users_limit = flaw == Flaw::too_far && std::isfinite(promise_.limit.radius_mm);
    return fmt::format(
        "a surface cannot be certified: {}. {}", describe(flaw),
        is_users_limit
            ? fmt::format(
                  "Raise max_deviation_mm from {:g}; a voxel's corner is {:.3g} mm from its centre",
                  promise_.limit.radius_mm, meshed_.grid.sides_mm().norm() / 2)
            : "The voxels may be too small for 32-bit coordinates this far from the origin");
  }

  Verdict certify_and_repair() {
    Certifier certifier(given_.masks, given_.grid, promise_, Certifier::Search::thorough);
    for (int repairs = 0;; ++repairs) {
      clock_.enter(Stage::certify);
      if (repairs == options_.most_repairs) repair_.reset();
      assert(fans_agree(mesh_, collapses_.remaining()));
      Surfaces surfaces = to_surfaces(mesh_, frame_, collapses_.remaining());
      Verdict verdict = certifier.certify(std::move(surfaces.meshes));
      if (verdict.defects.empty()) return verdict;
      if (repairs == options_.most_repairs)
        throw MeshingFailed(explain(verdict.defects.front().flaw));
      last_flaw_ = verdict.defects.front().flaw;
      broke_max_deviation_ |= std::isfinite(promise_.limit.radius_mm) &&
                              std::ranges::count(verdict.defects, Flaw::too_far, &Defect::flaw) > 0;
      repair_.mend(verdict.defects, surfaces.vertices, &given_.grid);
    }
  }

  /// Surfaces are certified against the first, and made from the second. The two differ if the
  /// masks were enlarged from a native grid.
  Voxels given_;
  Voxels meshed_;
  LayerOptions options_;
  Promise promise_;
  Leeway leeway_;
  StageClock& clock_;
  Frame frame_;
  FanMesh mesh_;
  Collapses collapses_;
  Simplifier simplifier_;
  Repair repair_;
  Flaw last_flaw_ = Flaw::too_far;
  /// Whether max_deviation_mm is set, and a surface has been too far.
  bool broke_max_deviation_ = false;
};

}  // namespace

MeshedLayer mesh_layer(std::span<const Mask* const> masks, const Grid& grid,
                       const LayerOptions& options, StageClock& clock) {
  clock.enter(Stage::extract);
  std::vector<Mask> reduced(masks.size());
  std::vector<const Mask*> meshed(masks.begin(), masks.end());
  std::vector<std::optional<EdgeCuts>> reduced_cuts(options.cuts.size());
  std::vector<const EdgeCuts*> cuts = options.cuts;
  if (options.native != nullptr) {
    for_each_index(masks.size(), 1, [&](std::size_t i) {
      reduced[i] = options.native->reduce(*masks[i]);
      meshed[i] = &reduced[i];
      if (i < cuts.size() && cuts[i] != nullptr)
        cuts[i] = &reduced_cuts[i].emplace(options.native->reduce(*cuts[i]));
    });
  }
  const Grid& meshed_grid = options.native != nullptr ? options.native->grid() : grid;
  LayerMesher mesher({masks, grid}, {meshed, meshed_grid, cuts}, Layer(meshed), options, clock);
  return mesher.run();
}

}  // namespace segsurf::lattice
