// Smoothing shrinks a convex shape a little, and a small one a lot. A shell is one connected
// surface of one label, and is pushed in or out until it holds the volume of its voxels again. The
// invariant of smooth.cpp still holds: a vertex keeps to its edge, or within its leeway.
//
// Each shell has a pressure. A vertex moves outward by the pressure behind it less the pressure
// before it, so a shared wall moves for both its sides at once. Volume is nearly linear in the
// pressures, and a few Newton steps find them.

#include "pipeline/methods/lattice/restore_volumes.h"

#include <cmath>
#include <map>
#include <numeric>

#include "pipeline/base/groups.h"
#include "pipeline/base/parallel.h"
#include "pipeline/methods/lattice/shells.h"
#include "pipeline/methods/lattice/slide.h"

namespace segsurf::lattice {
namespace {

constexpr int kMostSteps = 8;
/// A shell is done within the first share of its volume, or after a few steps within the second.
constexpr double kNear = 0.005;
constexpr double kNearEnough = 0.015;
constexpr int kFineSteps = 2;
/// An estimate that misses a shell's volume by this share says nothing of its shape.
constexpr double kCollapsed = 0.6;
/// About the most, in voxels, that a shell is pushed.
constexpr double kUsualPush = 0.25;
/// A shell that still lacks volume after this many steps pushes on all its walls, even if that
/// dents a larger neighbour.
constexpr int kSparingSteps = 4;
constexpr int kSweeps = 30;
/// Sums are kept in this many parts, whatever the number of threads.
constexpr std::size_t kParts = 8;

class VolumeRestorer {
 public:
  VolumeRestorer(FanMesh& mesh, const Frame& frame, const VolumeGoal& goal)
      : mesh_(mesh),
        frame_(frame),
        goal_(goal),
        shells_(mesh),
        pressures_(shells_.size()),
        active_(mesh.vertices),
        is_settled_(shells_.size()) {
    std::iota(active_.begin(), active_.end(), 0);
  }

  void run() {
    for (int step = 0;; ++step) {
      spares_walls_ = step < kSparingSteps;
      Sums sums = measure();
      if (step == 0 && return_collapsed_to_edges(sums)) sums = measure();
      const double share = step < kFineSteps ? kNear : kNearEnough;
      const auto is_done = [&](const ShellSums& shell) { return is_within(shell, share); };
      if (step == kMostSteps || std::ranges::all_of(sums.shells, is_done)) return;
      settle_shells(sums);
      push(sums);
    }
  }

 private:
  struct ShellSums {
    double wanted_volume = 0;
    double volume = 0;
    double yield = 0;  ///< Volume gained for a unit of the shell's own pressure.
  };
  using ShellPair = std::pair<std::uint32_t, std::uint32_t>;
  struct Sums {
    std::vector<ShellSums> shells;
    /// Volume that each of a pair loses for a unit of the other's pressure.
    std::map<ShellPair, std::array<double, 2>> losses;
  };

  void place_hubs() {
    for (std::size_t hub = mesh_.edge_vertices; hub < mesh_.vertices; ++hub) {
      mesh_.positions[hub] =
          mesh_.ring_centroid(mesh_.fans[hub]) + mesh_.hub_leans[hub - mesh_.edge_vertices];
    }
  }

  /// A shell can be too small for any fit, as is a lesion within one thick slice, and its estimate
  /// has then all but collapsed. Blown up along its normals it would fold, and repairing that would
  /// lose the volume again. On their edges its vertices cannot fold.
  /// \return Whether there was any such shell.
  bool return_collapsed_to_edges(const Sums& sums) {
    const auto is_collapsed = [this](const ShellSums& shell) {
      return !is_within(shell, kCollapsed);
    };
    if (!goal_.leeway || std::ranges::none_of(sums.shells, is_collapsed)) return false;
    for_each_index(mesh_.is_free.size(), kFineGrain, [&](std::size_t v) {
      mesh_.for_fans(v, [&](FanId id) {
        if (!is_collapsed(sums.shells[shells_.of(id)])) return;
        mesh_.is_free[v] = false;
        mesh_.positions[v] = point_on(frame_, mesh_.edges[v], mesh_.lossless_shares[v]);
      });
    });
    return true;
  }

  bool is_free(VertexId vertex) const {
    return goal_.leeway && vertex < mesh_.is_free.size() && mesh_.is_free[vertex];
  }

  /// The share of its edge that advances the surface at a vertex by one unit, short of running
  /// along a nearly tangent edge.
  float share_for_unit(VertexId vertex) const {
    const Vec4f& normal = mesh_.normals[vertex];
    const LatticeEdge& edge = mesh_.edges[vertex];
    const Vec4f& step = frame_.step(edge);
    const float slope = std::abs(normal.dot(step)) / (normal.norm() + 1e-20F);
    return edge.outward * slope / (slope * slope + 0.1F * step.squaredNorm());
  }

  /// How a vertex moves for a unit of pressure from its first label.
  Vec4f mobility(VertexId vertex) const {
    if (is_free(vertex)) return mesh_.normals[vertex] / (mesh_.normals[vertex].norm() + 1e-20F);
    return frame_.step(mesh_.edges[vertex]) * share_for_unit(vertex);
  }

  /// The volume that the first label gains if an edge is cut elsewhere than at its middle. The
  /// edges of each axis all measure the same gain, so each counts by how squarely it meets the
  /// surface.
  float gain_from_cut(VertexId vertex) const {
    if (!mesh_.is_cut(vertex)) return 0;
    const LatticeEdge& edge = mesh_.edges[vertex];
    const Vec4f& normal = mesh_.normals[vertex];
    const float squareness =
        normal[edge.axis] * normal[edge.axis] / (normal.squaredNorm() + 1e-30F);
    return edge.outward * (mesh_.cut_shares[vertex] - 0.5F) * squareness *
           frame_.voxel_volume(edge);
  }

  void add_vertex(VertexId v, Sums& sums, std::pair<ShellPair, std::array<double, 2>*>& last) {
    const Fan& first = mesh_.fans[v];
    const std::array<FanId, 2> ids{v, first.others[0]};
    std::array<std::uint32_t, 2> shells{};
    for (std::size_t side = 0; side <= first.other_count; ++side) {
      const Vec4f normal = mesh_.normals[ids[side]] = mesh_.area_vector(v, mesh_.fans[ids[side]]);
      shells[side] = shells_.of(ids[side]);
      sums.shells[shells[side]].volume +=
          normal.dot(mesh_.positions[v] - shells_.anchor(shells[side])) / 18;
    }
    if (v >= mesh_.edge_vertices) return;
    const LatticeEdge& edge = mesh_.edges[v];
    const Vec4f motion = mobility(v);
    const float share = is_free(v) ? 0.5F : share_of(frame_, edge, mesh_.positions[v]);
    // An area vector is six times the area that belongs to its vertex. One that is at an end of its
    // edge can move one way only, and counts half.
    const float volume_share = std::abs(share - 0.5F) > 0.499F - kEdgeMargin ? 0.5F / 6 : 1.0F / 6;
    std::array<double, 2> yields{};
    for (std::size_t side = 0; side <= first.other_count; ++side) {
      const float sign = side == 0 ? 1 : -1;
      ShellSums& shell = sums.shells[shells[side]];
      yields[side] = positive_part(sign * volume_share * mesh_.normals[ids[side]].dot(motion));
      shell.wanted_volume += sign * gain_from_cut(v);
      // The voxels' volume is the sum, over their top and bottom faces, of area times height.
      if (edge.axis != 2) continue;
      const double scale =
          goal_.label_scales.empty() ? 1 : goal_.label_scales[mesh_.fans[ids[side]].label];
      shell.wanted_volume += scale * sign * edge.outward * frame_.column_step() *
                             frame_.row_step() *
                             (frame_.middle(edge).z() - shells_.anchor(shells[side]).z());
    }
    const Shells::Response response = shells_.response_of(v, spares_walls_);
    sums.shells[shells[0]].yield += response.to_own * yields[0];
    if (response.to_other == 0) return;
    shells[1] = response.other;
    sums.shells[shells[1]].yield += response.to_other * yields[1];
    yields[0] *= response.to_other;
    yields[1] *= response.to_own;
    const ShellPair pair{shells[0], shells[1]};
    if (last.second == nullptr || last.first != pair) last = {pair, &sums.losses[pair]};
    (*last.second)[0] += yields[0];
    (*last.second)[1] += yields[1];
  }

  Sums measure() {
    place_hubs();
    const std::size_t part_size = active_.size() / kParts + 1;
    std::vector<Sums> parts(chunk_count(active_.size(), part_size));
    for_chunks(active_.size(), part_size, [&](std::size_t begin, std::size_t end) {
      Sums& sums = parts[begin / part_size];
      sums.shells.resize(shells_.size());
      std::pair<ShellPair, std::array<double, 2>*> last{};
      for (std::size_t i = begin; i < end; ++i) add_vertex(active_[i], sums, last);
    });
    Sums total = std::move(parts.front());
    for (const Sums& part : std::span(parts).subspan(1)) {
      for (std::size_t i = 0; i < shells_.size(); ++i) {
        total.shells[i].wanted_volume += part.shells[i].wanted_volume;
        total.shells[i].volume += part.shells[i].volume;
        total.shells[i].yield += part.shells[i].yield;
      }
      for (const auto& [pair, loss] : part.losses) {
        total.losses[pair][0] += loss[0];
        total.losses[pair][1] += loss[1];
      }
    }
    for (std::size_t i = 0; i < shells_.size(); ++i) {
      if (is_settled_[i]) total.shells[i] = {};
    }
    return total;
  }

  /// Most of a mesh is in shells that need no push, and that their neighbours' pushes hardly
  /// change. They are left out of the later steps.
  void settle_shells(Sums& sums) {
    std::vector<double> at_risk_mm3(shells_.size());
    const double push_mm = kUsualPush * frame_.voxel_size();
    for (const auto& [pair, loss] : sums.losses) {
      if (!is_within(sums.shells[pair.second], kNear)) at_risk_mm3[pair.first] += loss[0] * push_mm;
      if (!is_within(sums.shells[pair.first], kNear)) at_risk_mm3[pair.second] += loss[1] * push_mm;
    }
    for (std::size_t i = 0; i < shells_.size(); ++i) {
      ShellSums& shell = sums.shells[i];
      if (!is_within(shell, kNear) || at_risk_mm3[i] > kNear * std::abs(shell.wanted_volume))
        continue;
      is_settled_[i] = true;
      shell = {};
    }
    active_ = collect<VertexId>(active_.size(), kFineGrain, [this](std::size_t i, auto& active) {
      const VertexId v = active_[i];
      bool settled = true;
      mesh_.for_fans(v, [&](FanId id) { settled = settled && is_settled_[shells_.of(id)]; });
      if (!settled) active.push_back(v);
    });
  }

  /// Whether a shell is within a share of its volume, or a quarter of a voxel.
  bool is_within(const ShellSums& shell, double share) const {
    return std::abs(shell.volume - shell.wanted_volume) <=
           std::max(share * std::abs(shell.wanted_volume), 0.25 * std::pow(frame_.voxel_size(), 3));
  }

  void push(const Sums& sums) {
    solve_pressures(sums);
    for_each_index(active_.size(), kFineGrain, [this](std::size_t i) {
      if (active_[i] < mesh_.edge_vertices) move_vertex(active_[i]);
    });
  }

  void solve_pressures(const Sums& sums) {
    struct Coupling {
      std::uint32_t other = 0;
      double loss = 0;
    };
    const Groups<Coupling> couplings(shells_.size(), [&](const auto& add) {
      for (const auto& [pair, loss] : sums.losses) {
        add(pair.first, {pair.second, loss[0]});
        add(pair.second, {pair.first, loss[1]});
      }
    });
    std::ranges::fill(pressures_, 0);
    const double most_pressure = 0.5 * frame_.voxel_size();
    for (int sweep = 0; sweep < kSweeps; ++sweep) {  // Gauss-Seidel
      for (std::size_t i = 0; i < shells_.size(); ++i) {
        const ShellSums& shell = sums.shells[i];
        if (shell.yield <= 0) continue;
        double lost = 0;
        for (const Coupling& coupling : couplings[i])
          lost += coupling.loss * pressures_[coupling.other];
        pressures_[i] =
            lost / shell.yield + std::clamp((shell.wanted_volume - shell.volume) / shell.yield,
                                            -most_pressure, most_pressure);
      }
    }
  }

  void move_vertex(VertexId v) {
    const Shells::Response response = shells_.response_of(v, spares_walls_);
    const auto advance = static_cast<float>(response.to_own * pressures_[shells_.of(v)] -
                                            response.to_other * pressures_[response.other]);
    const LatticeEdge& edge = mesh_.edges[v];
    Vec4f& position = mesh_.positions[v];
    // Where a repair would take the vertex back to should keep the volume too.
    if (v < mesh_.lossless_shares.size()) mesh_.lossless_shares[v] += advance * share_for_unit(v);
    if (goal_.leeway && is_free(v)) {
      position =
          within_leeway(frame_, edge, position + advance * mobility(v), mobility(v), *goal_.leeway);
    } else {
      const float share = share_of(frame_, edge, position);
      const float wanted =
          std::clamp(share + advance * share_for_unit(v), std::min(share, kEdgeMargin),
                     std::max(share, 1 - kEdgeMargin));
      position += (wanted - share) * frame_.step(edge);
    }
  }

  FanMesh& mesh_;
  const Frame& frame_;
  const VolumeGoal& goal_;
  Shells shells_;
  std::vector<double> pressures_;
  bool spares_walls_ = true;
  /// The vertices of the shells that are not settled.
  std::vector<VertexId> active_;
  std::vector<bool> is_settled_;
};

}  // namespace

void restore_volumes(FanMesh& mesh, const Frame& frame, const VolumeGoal& goal) {
  VolumeRestorer(mesh, frame, goal).run();
}

}  // namespace segsurf::lattice
