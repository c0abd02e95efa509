// The edges that are neither in a tree of shortest paths nor crossed by a spanning tree of the
// triangles close loops that do not part the surface (Erickson and Whittlesey 2005). Cutting along
// one, and capping both sides, removes a handle.

#include "pipeline/methods/fitting/handles.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <queue>

#include "pipeline/base/disjoint_sets.h"
#include "pipeline/mesh/measure.h"
#include "pipeline/mesh/operations.h"
#include "pipeline/mesh/partition.h"

namespace segsurf {
namespace {

constexpr std::int64_t kMostHandles = 8;

struct Loop {
  double length_mm = HUGE_VAL;
  std::vector<std::uint32_t> points;
};

/// One closed, manifold shell. The mesh must outlive it.
class LoopFinder {
 public:
  explicit LoopFinder(const Mesh& mesh) : mesh_(mesh) {
    for (std::uint32_t i = 0; i < mesh.triangles.size(); ++i) {
      for (std::size_t k = 0; k < 3; ++k)
        left_of_[{mesh.triangles[i].at(k), mesh.triangles[i].at((k + 1) % 3)}] = i;
    }
  }

  /// A loop far from the root is a detour, so each is looked for again from a point of its own.
  Loop shortest() const {
    Loop best;
    for (const Loop& first : loops_from(0)) {
      for (Loop loop = first;;) {
        if (loop.length_mm < best.length_mm) best = loop;
        Loop next =
            std::ranges::min(loops_from(loop.points[loop.points.size() / 2]), {}, &Loop::length_mm);
        if (next.length_mm >= 0.999 * loop.length_mm) break;
        loop = std::move(next);
      }
    }
    return best;
  }

  /// The triangles at a point of a loop that lie on the loop's left.
  std::vector<std::uint32_t> left_at(std::uint32_t previous, std::uint32_t point,
                                     std::uint32_t next) const {
    std::vector<std::uint32_t> found;
    while (next != previous) {
      found.push_back(left_of_.at({point, next}));
      const auto& [a, b, c] = mesh_.triangles[found.back()];
      next = a == point ? c : b == point ? a : b;
    }
    return found;
  }

 private:
  using Edge = std::pair<std::uint32_t, std::uint32_t>;

  double length(std::uint32_t a, std::uint32_t b) const {
    return (mesh_.points_lps[a] - mesh_.points_lps[b]).norm();
  }

  std::vector<Loop> loops_from(std::uint32_t root) const {
    std::vector<double> distances(mesh_.points_lps.size(), HUGE_VAL);
    std::vector<std::uint32_t> parents(distances.size(), root);
    using Entry = std::pair<double, std::uint32_t>;
    std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue;
    for (queue.emplace(distances[root] = 0, root); !queue.empty();) {
      const auto [distance, point] = queue.top();
      queue.pop();
      if (distance > distances[point]) continue;
      for (auto edge = left_of_.lower_bound({point, 0});
           edge != left_of_.end() && edge->first.first == point; ++edge) {
        const std::uint32_t other = edge->first.second;
        if (distance + length(point, other) >= distances[other]) continue;
        parents[other] = point;
        queue.emplace(distances[other] = distance + length(point, other), other);
      }
    }
    std::vector<std::pair<double, Edge>> others;
    for (const auto& [edge, triangle] : left_of_) {
      const auto [a, b] = edge;
      if (a < b && parents[a] != b && parents[b] != a)
        others.emplace_back(distances[a] + distances[b] + length(a, b), edge);
    }
    std::ranges::sort(others, std::greater());
    DisjointSets sets(mesh_.triangles.size());
    std::vector<Loop> loops;
    for (const auto& [through_root, edge] : others) {
      const std::uint32_t left = left_of_.at(edge);
      const std::uint32_t right = left_of_.at({edge.second, edge.first});
      if (sets.find(left) == sets.find(right)) loops.push_back(close_loop(edge, parents));
      sets.unite(left, right);
    }
    return loops;
  }

  /// From where the paths to an edge's ends part, out along one and back along the other.
  Loop close_loop(const Edge& edge, std::span<const std::uint32_t> parents) const {
    const auto path_to = [&](std::uint32_t point) {
      std::vector<std::uint32_t> path{point};
      while (parents[path.back()] != path.back()) path.push_back(parents[path.back()]);
      std::ranges::reverse(path);
      return path;
    };
    const std::vector<std::uint32_t> out = path_to(edge.first);
    const std::vector<std::uint32_t> back = path_to(edge.second);
    const auto parting = std::ranges::mismatch(out, back);
    Loop loop{0, {parting.in1 - 1, out.end()}};
    loop.points.insert(loop.points.end(), back.rbegin(), std::make_reverse_iterator(parting.in2));
    for (std::size_t i = 0; i < loop.points.size(); ++i)
      loop.length_mm += length(loop.points[i], loop.points[(i + 1) % loop.points.size()]);
    return loop;
  }

  const Mesh& mesh_;
  /// For each directed edge, its triangle.
  std::map<Edge, std::uint32_t> left_of_;
};

Mesh cut_along(const Mesh& mesh, const LoopFinder& finder, std::span<const std::uint32_t> loop) {
  Mesh cut{mesh.points_lps, {}, mesh.triangles};
  const auto count = static_cast<std::uint32_t>(loop.size());
  const auto first_copy = static_cast<std::uint32_t>(cut.points_lps.size());
  const std::uint32_t apex = first_copy + count;
  Vec3f middle = Vec3f::Zero();
  for (std::uint32_t i = 0; i < count; ++i) {
    const std::uint32_t next = (i + 1) % count;
    for (const std::uint32_t triangle :
         finder.left_at(loop[(i + count - 1) % count], loop[i], loop[next]))
      std::ranges::replace(cut.triangles[triangle], loop[i], first_copy + i);
    cut.points_lps.push_back(mesh.points_lps[loop[i]]);
    cut.triangles.push_back({first_copy + next, first_copy + i, apex});
    cut.triangles.push_back({loop[i], loop[next], apex + 1});
    middle += mesh.points_lps[loop[i]] / static_cast<float>(count);
  }
  cut.points_lps.insert(cut.points_lps.end(), 2, middle);
  return cut;
}

}  // namespace

int remove_narrow_handles(Mesh& mesh) {
  mesh.normals.clear();
  const Topology all = analyse_topology(mesh);
  if (!all.closed || !all.manifold || all.genus == 0 || all.genus > kMostHandles) return 0;
  int removed = 0;
  Mesh whole;
  for (Mesh& shell : split_shells(mesh)) {
    const Topology topology = analyse_topology(shell);
    const Measures measures = measure(shell, topology);
    for (std::int64_t left = topology.genus; left > 0; --left, ++removed) {
      const LoopFinder finder(shell);
      const Loop loop = finder.shortest();
      // With a wide handle the shell is no sphere anyway, and its true genus is the better reason.
      if (loop.length_mm > 3 * std::abs(measures.volume_mm3) / measures.area_mm2) return 0;
      shell = cut_along(shell, finder, loop.points);
    }
    append(whole, shell);
  }
  mesh = std::move(whole);
  return removed;
}

}  // namespace segsurf
