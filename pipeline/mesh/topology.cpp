#include "pipeline/mesh/topology.h"

#include <algorithm>
#include <span>

#include "pipeline/base/disjoint_sets.h"
#include "pipeline/base/groups.h"

namespace segsurf {
namespace {

/// The side of a triangle opposite one of its points.
struct Side {
  std::uint32_t from = 0;
  std::uint32_t to = 0;
};

/// The usual case, without sorting: a few sides that chain into one cycle.
bool is_small_cycle(std::span<const Side> sides) {
  if (sides.size() < 3 || sides.size() > 16) return false;
  std::size_t at = 0;
  for (std::size_t steps = 1; steps <= sides.size(); ++steps) {
    const std::uint32_t wanted = sides[at].to;
    at = sides.size();
    for (std::size_t i = 0; i < sides.size(); ++i) at = sides[i].from == wanted ? i : at;
    if (at == sides.size()) return false;
    if (at == 0) return steps == sides.size();
  }
  return false;
}

void judge_fan(std::span<Side> sides, Topology& topology) {
  std::ranges::sort(sides, {}, &Side::from);
  std::vector<std::uint32_t> ends;
  for (const Side& side : sides) ends.push_back(side.to);
  std::ranges::sort(ends);
  const bool closed = std::ranges::equal(sides, ends, {}, &Side::from);
  topology.closed = topology.closed && closed;
  if (std::ranges::adjacent_find(ends) != ends.end() ||
      std::ranges::adjacent_find(sides, {}, &Side::from) != sides.end() ||
      (closed && sides.size() < 3)) {
    topology.manifold = false;
    return;
  }
  auto start = std::ranges::find_if(
      sides, [&](const Side& side) { return !std::ranges::binary_search(ends, side.from); });
  if (start == sides.end()) start = sides.begin();
  std::size_t reached = 1;
  for (auto at = start;; ++reached) {
    const auto next = std::ranges::lower_bound(sides, at->to, {}, &Side::from);
    if (next == sides.end() || next->from != at->to || next == start) break;
    at = next;
  }
  topology.manifold = topology.manifold && reached == sides.size();
}

}  // namespace

Topology analyse_topology(const Mesh& mesh) {
  Topology topology;
  const std::size_t points = mesh.points_lps.size();
  Groups<Side> fans(points, [&](const auto& add) {
    for (const auto& [a, b, c] : mesh.triangles) {
      add(a, {b, c});
      add(b, {c, a});
      add(c, {a, b});
    }
  });
  for (std::size_t point = 0; point < points; ++point) {
    if (fans[point].empty()) {
      ++topology.unused_points;
    } else if (!is_small_cycle(fans[point])) {
      judge_fan(fans[point], topology);
    }
  }
  DisjointSets shells(points);
  for (const auto& [a, b, c] : mesh.triangles) {
    if (a == b || b == c || c == a) topology.manifold = false;
    shells.unite(a, b);
    shells.unite(a, c);
  }
  auto numbering = std::move(shells).number();
  topology.shells = numbering.count;
  topology.shell_of_point = std::move(numbering.set_of);
  const std::int64_t euler =
      static_cast<std::int64_t>(points - topology.unused_points) - std::ssize(mesh.triangles) / 2;
  topology.genus = (topology.shells - topology.unused_points) - euler / 2;
  return topology;
}

}  // namespace segsurf
