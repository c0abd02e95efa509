// Each shell has a pressure. A vertex moves outward by the pressure behind it less the pressure
// before it, so a shared wall moves for both its sides at once. Volume is nearly linear in the
// pressures, and a few Newton steps find them.

#include "pipeline/methods/lattice/restore_volumes.h"

#include <cmath>
#include <map>

#include "pipeline/base/disjoint_sets.h"
#include "pipeline/base/parallel.h"
#include "pipeline/methods/lattice/slide.h"

namespace segsurf::lattice {
namespace {

constexpr int kMostSteps = 8;
/// Later steps are taken only for a shell that is still far off.
constexpr int kFineSteps = 2;
constexpr int kSweeps = 30;
/// Sums are kept in this many parts, whatever the number of threads.
constexpr std::size_t kParts = 8;

class VolumeRestorer {
 public:
  VolumeRestorer(FanMesh& mesh, const Frame& frame, float reach_mm, std::vector<bool> held)
      : mesh_(mesh),
        frame_(frame),
        reach_mm_(reach_mm),
        held_(std::move(held)),
        part_size_(mesh.vertices / kParts + 1) {
    find_shells();
  }

  void run() {
    for (int step = 0;; ++step) {
      for (std::size_t hub = mesh_.edge_vertices; hub < mesh_.vertices; ++hub) {
        mesh_.positions[hub] =
            mesh_.ring_centroid(mesh_.fans[hub]) + mesh_.hub_leans[hub - mesh_.edge_vertices];
      }
      const Sums sums = measure();
      const auto is_done = [&](const ShellSums& shell) {
        return is_within(shell, step < kFineSteps ? 0.003 : 0.015);
      };
      if (step == kMostSteps || std::ranges::all_of(sums.shells, is_done)) return;
      push(sums);
    }
  }

  bool run_again() {
    for (int step = 0; step < kMostSteps; ++step) {
      Sums sums = measure();
      bool any = false;
      for (ShellSums& shell : sums.shells) {
        const bool stays = is_within(shell, step == 0 ? 0.02 : 0.005) || shell.yield <= 0;
        if (stays) shell.voxels = shell.volume;
        any = any || !stays;
      }
      if (!any) return step > 0;
      push(sums);
    }
    return true;
  }

 private:
  struct ShellSums {
    double voxels = 0;  ///< The volume wanted.
    double volume = 0;
    double yield = 0;  ///< Volume gained for a unit of the shell's own pressure.
  };
  using ShellPair = std::pair<std::uint32_t, std::uint32_t>;
  struct Sums {
    std::vector<ShellSums> shells;
    /// Volume that each of a pair loses for a unit of the other's pressure.
    std::map<ShellPair, std::array<double, 2>> losses;
  };

  /// Numbers the fans without the gap between first and second ones.
  std::uint32_t packed(FanId id) const {
    return static_cast<std::uint32_t>(
        id < mesh_.vertices ? id : id - mesh_.second_begin + mesh_.vertices);
  }

  void find_shells() {
    DisjointSets sets(mesh_.vertices + mesh_.second_end - mesh_.second_begin);
    using Link = std::pair<std::uint32_t, std::uint32_t>;
    // Each part joins its own vertices' fans, and leaves the links into other parts for afterwards.
    const auto links = collect<Link>(mesh_.vertices, part_size_, [&](std::size_t v, auto& left) {
      const std::size_t first = v - v % part_size_;
      mesh_.for_fans(v, [&](FanId id) {
        for (const VertexId neighbour : mesh_.fans[id].neighbours()) {
          if (neighbour > v) continue;
          const std::uint32_t other = packed(mesh_.fan_id(neighbour, mesh_.fans[id].label));
          if (neighbour >= first) {
            sets.unite(packed(id), other);
          } else {
            left.emplace_back(packed(id), other);
          }
        }
      });
    });
    for (const auto& [a, b] : links) sets.unite(a, b);
    shells_ = std::move(sets).number();
    pressures_.resize(shells_.count);
    // Volumes are summed about a point of the shell, which keeps rounding small for small shells.
    anchors_.resize(shells_.count);
    for (VertexId v = 0; v < mesh_.edge_vertices; ++v) {
      mesh_.for_fans(v,
                     [&](FanId id) { anchors_[shells_.set_of[packed(id)]] = mesh_.positions[v]; });
    }
  }

  /// How a vertex moves for a unit of pressure from its first label.
  Vec4f mobility(VertexId vertex) const {
    if (!held_.empty() && held_[vertex]) return Vec4f::Zero();
    const Vec4f& normal = mesh_.normals[vertex];
    const float length = normal.norm() + 1e-20F;
    if (reach_mm_ > 0) return normal / length;
    const LatticeEdge& edge = mesh_.edges[vertex];
    const Vec4f& step = frame_.step(edge);
    // Enough to advance the surface by one unit, short of running along a nearly tangent edge.
    const float slope = std::abs(normal.dot(step)) / length;
    return step * (edge.outward * slope / (slope * slope + 0.1F * step.squaredNorm()));
  }

  void add_vertex(VertexId v, Sums& sums, std::pair<ShellPair, std::array<double, 2>*>& last) {
    const Fan& first = mesh_.fans[v];
    const std::array<FanId, 2> ids{v, first.others[0]};
    std::array<std::uint32_t, 2> shells{};
    for (std::size_t side = 0; side <= first.other_count; ++side) {
      const Vec4f normal = mesh_.normals[ids[side]] = mesh_.area_vector(v, mesh_.fans[ids[side]]);
      shells[side] = shells_.set_of[packed(ids[side])];
      sums.shells[shells[side]].volume +=
          normal.dot(mesh_.positions[v] - anchors_[shells[side]]) / 18;
    }
    if (v >= mesh_.edge_vertices) return;
    const LatticeEdge& edge = mesh_.edges[v];
    const Vec4f motion = mobility(v);
    const float share = reach_mm_ > 0 ? 0.5F : share_of(frame_, edge, mesh_.positions[v]);
    const float give = std::abs(share - 0.5F) > 0.499F - kEdgeMargin ? 0.5F / 6 : 1.0F / 6;
    std::array<double, 2> yields{};
    for (std::size_t side = 0; side <= first.other_count; ++side) {
      const float sign = side == 0 ? 1 : -1;
      ShellSums& shell = sums.shells[shells[side]];
      shell.yield += yields[side] =
          std::max(0.0F, sign * give * mesh_.normals[ids[side]].dot(motion));
      if (edge.axis != 2) continue;
      shell.voxels += sign * edge.outward * frame_.column_step() * frame_.row_step() *
                      (frame_.middle(edge).z() - anchors_[shells[side]].z());
    }
    if (first.other_count == 0) return;
    const ShellPair pair{shells[0], shells[1]};
    if (last.second == nullptr || last.first != pair) last = {pair, &sums.losses[pair]};
    (*last.second)[0] += yields[0];
    (*last.second)[1] += yields[1];
  }

  Sums measure() {
    std::vector<Sums> parts(chunk_count(mesh_.vertices, part_size_));
    for_chunks(mesh_.vertices, part_size_, [&](std::size_t begin, std::size_t end) {
      Sums& sums = parts[begin / part_size_];
      sums.shells.resize(shells_.count);
      std::pair<ShellPair, std::array<double, 2>*> last{};
      for (std::size_t v = begin; v < end; ++v) add_vertex(v, sums, last);
    });
    Sums total = std::move(parts.front());
    for (const Sums& part : std::span(parts).subspan(1)) {
      for (std::size_t i = 0; i < shells_.count; ++i) {
        total.shells[i].voxels += part.shells[i].voxels;
        total.shells[i].volume += part.shells[i].volume;
        total.shells[i].yield += part.shells[i].yield;
      }
      for (const auto& [pair, loss] : part.losses) {
        total.losses[pair][0] += loss[0];
        total.losses[pair][1] += loss[1];
      }
    }
    return total;
  }

  /// Whether a shell is within a share of its volume, or a quarter of a voxel.
  bool is_within(const ShellSums& shell, double share) const {
    return std::abs(shell.volume - shell.voxels) <=
           std::max(share * std::abs(shell.voxels), 0.25 * std::pow(frame_.voxel_size(), 3));
  }

  void push(const Sums& sums) {
    solve(sums);
    for_each_index(mesh_.edge_vertices, kFineGrain, [this](std::size_t v) { move(v); });
  }

  void solve(const Sums& sums) {
    struct Coupling {
      std::uint32_t other = 0;
      double loss = 0;
    };
    const Groups<Coupling> couplings(shells_.count, [&](const auto& add) {
      for (const auto& [pair, loss] : sums.losses) {
        add(pair.first, {pair.second, loss[0]});
        add(pair.second, {pair.first, loss[1]});
      }
    });
    std::ranges::fill(pressures_, 0);
    const double most = 0.5 * frame_.voxel_size();
    for (int sweep = 0; sweep < kSweeps; ++sweep) {  // Gauss-Seidel
      for (std::size_t i = 0; i < shells_.count; ++i) {
        const ShellSums& shell = sums.shells[i];
        if (shell.yield <= 0) continue;
        double lost = 0;
        for (const Coupling& coupling : couplings[i])
          lost += coupling.loss * pressures_[coupling.other];
        pressures_[i] = lost / shell.yield +
                        std::clamp((shell.voxels - shell.volume) / shell.yield, -most, most);
      }
    }
  }

  void move(VertexId v) {
    const Fan& first = mesh_.fans[v];
    double pressure = pressures_[shells_.set_of[v]];
    if (first.other_count > 0) pressure -= pressures_[shells_.set_of[packed(first.others[0])]];
    const Vec4f wanted = mesh_.positions[v] + static_cast<float>(pressure) * mobility(v);
    const LatticeEdge& edge = mesh_.edges[v];
    mesh_.positions[v] = reach_mm_ > 0 ? within_reach(frame_, edge, wanted, reach_mm_)
                                       : point_on(frame_, edge, share_of(frame_, edge, wanted));
  }

  FanMesh& mesh_;
  const Frame& frame_;
  float reach_mm_;
  std::vector<bool> held_;
  std::size_t part_size_;
  DisjointSets::Numbering shells_;  ///< Of the packed fans.
  std::vector<Vec4f> anchors_;
  std::vector<double> pressures_;
};

}  // namespace

void restore_volumes(FanMesh& mesh, const Frame& frame, float reach_mm) {
  VolumeRestorer(mesh, frame, reach_mm, {}).run();
}

bool restore_volumes_again(FanMesh& mesh, const Frame& frame, float reach_mm,
                           const std::vector<bool>& held) {
  return VolumeRestorer(mesh, frame, reach_mm, held).run_again();
}

}  // namespace segsurf::lattice
