#include "pipeline/methods/lattice/shells.h"

#include <algorithm>
#include <utility>

#include "pipeline/base/parallel.h"
#include "pipeline/methods/lattice/ramp.h"

namespace segsurf::lattice {
namespace {

/// A vertex beside a wall feels some of the pressure from beyond it, or the wall would stand out.
/// This is less than 1, so that a shell with walls all round can still change its volume.
constexpr float kMostTied = 0.9F;
/// A crumb needs a high pressure, which would dent a large neighbour all around their wall. So the
/// surface beside a wall follows only a shell that is large enough beside its own.
constexpr Ramp kLargeEnough{0, 0.2F};
/// Nor does a crumb move the wall itself, if it just touches. By the share of its vertices that are
/// on walls, it may instead lie in a socket, as a lesion does, and must then grow on all sides.
constexpr Ramp kEmbedded{0.17F, 0.3F};
constexpr std::size_t kJoiningParts = 8;

}  // namespace

Shells::Shells(const FanMesh& mesh)
    : mesh_(mesh), numbering_(join_fans().number()), anchors_(size()), counts_(size()) {
  for (VertexId v = 0; v < mesh.edge_vertices; ++v) {
    mesh.for_fans(v, [&](FanId id) {
      const std::uint32_t shell = of(id);
      anchors_[shell] = mesh.positions[v];
      ++counts_[shell].all;
      counts_[shell].on_walls += mesh.fans[v].other_count;
    });
  }
}

DisjointSets Shells::join_fans() const {
  DisjointSets sets(mesh_.vertices + mesh_.second_end - mesh_.second_begin);
  using Link = std::pair<std::uint32_t, std::uint32_t>;
  const std::size_t part_size = mesh_.vertices / kJoiningParts + 1;
  // Each part joins its own vertices' fans, and leaves the links into other parts for afterwards.
  const auto links = collect<Link>(mesh_.vertices, part_size, [&](std::size_t v, auto& left) {
    const std::size_t first = v - v % part_size;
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
  return sets;
}

float Shells::grip_beside_wall(std::uint32_t shell, std::uint32_t other) const {
  return kLargeEnough(counts_[shell].all / counts_[other].all);
}

float Shells::grip_on_wall(std::uint32_t shell, std::uint32_t other) const {
  return std::max(grip_beside_wall(shell, other),
                  kEmbedded(counts_[shell].on_walls / counts_[shell].all));
}

std::uint32_t Shells::across_wall(VertexId vertex) const {
  const VertexId rim = mesh_.ties[vertex].rim;
  const bool is_first = mesh_.fans[rim].label == mesh_.fans[vertex].label;
  return of(is_first ? mesh_.fans[rim].others[0] : rim);
}

Shells::Response Shells::response_of(VertexId vertex, bool spares_walls) const {
  const auto on_wall = [&](std::uint32_t shell, std::uint32_t other) {
    return spares_walls ? grip_on_wall(shell, other) : 1;
  };
  const Fan& first = mesh_.fans[vertex];
  if (first.other_count > 0) {
    const std::uint32_t other = of(first.others[0]);
    return {on_wall(of(vertex), other), on_wall(other, of(vertex)), other};
  }
  const float tie = vertex < mesh_.ties.size() ? kMostTied * mesh_.ties[vertex].share : 0;
  if (tie == 0) return {};
  const std::uint32_t other = across_wall(vertex);
  return {1 + tie * (on_wall(of(vertex), other) - 1), tie * grip_beside_wall(other, of(vertex)),
          other};
}

}  // namespace segsurf::lattice
