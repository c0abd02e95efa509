#include "pipeline/methods/lattice/rim_band.h"

#include <algorithm>
#include <utility>

#include "pipeline/base/parallel.h"

namespace segsurf::lattice {
namespace {

/// For each vertex on an edge, its ring plus one, or 0 if it is farther than `rings`.
Buffer<std::uint8_t> number_rings(const FanMesh& mesh, int rings) {
  Buffer<std::uint8_t> numbers(mesh.edge_vertices);
  std::vector<VertexId> reached;
  const auto reach = [&](VertexId vertex, int ring) {
    if (numbers[vertex] != 0) return;
    numbers[vertex] = static_cast<std::uint8_t>(ring + 1);
    reached.push_back(vertex);
  };
  for (const Rim& rim : mesh.rims) reach(rim.vertex, 0);
  for (int ring = 1; ring <= rings; ++ring) {
    for (const VertexId vertex : std::exchange(reached, {})) {
      for (const VertexId neighbour : mesh.crosses[vertex]) reach(neighbour, ring);
    }
    if (ring > 1) continue;
    // Only at a rim does the second label have other neighbours than the first.
    for (const Rim& rim : mesh.rims) {
      for (const VertexId neighbour : rim.cross) reach(neighbour, ring);
    }
  }
  return numbers;
}

/// \pre The member is on a wall.
std::array<VertexId, 4> second_cross(const FanMesh& mesh, const RimBand::Member& member) {
  if (member.ring == 0)
    return std::ranges::lower_bound(mesh.rims, member.vertex, {}, &Rim::vertex)->cross;
  std::array<VertexId, 4> cross = mesh.crosses[member.vertex];
  std::ranges::reverse(cross);
  return cross;
}

}  // namespace

RimBand find_rim_band(const FanMesh& mesh, int rings) {
  const Buffer<std::uint8_t> ring_numbers = number_rings(mesh, rings);
  RimBand band;
  band.members =
      collect<RimBand::Member>(mesh.edge_vertices, kFineGrain, [&](std::size_t v, auto& found) {
        if (ring_numbers[v] == 0) return;
        found.push_back({static_cast<VertexId>(v), 0,
                         static_cast<std::uint8_t>(1 + mesh.fans[v].other_count),
                         static_cast<std::uint8_t>(ring_numbers[v] - 1)});
      });
  Buffer<std::uint32_t> first_nodes(mesh.edge_vertices);
  std::uint32_t nodes = 0;
  for (RimBand::Member& member : band.members) {
    first_nodes[member.vertex] = member.first_node = nodes;
    nodes += member.sides;
  }
  band.links = Buffer<RimBand::Links>(nodes);
  for_each_index(band.members.size(), kFineGrain, [&](std::size_t i) {
    const RimBand::Member& member = band.members[i];
    std::uint32_t node = member.first_node;
    mesh.for_fans(member.vertex, [&](FanId id) {
      const auto cross = id == member.vertex ? mesh.crosses[id] : second_cross(mesh, member);
      std::ranges::transform(cross, band.links[node].begin(), [&](VertexId neighbour) {
        if (member.ring == rings) return node;
        const bool is_second = mesh.fans[neighbour].label != mesh.fans[id].label;
        return first_nodes[neighbour] + static_cast<std::uint32_t>(is_second);
      });
      ++node;
    });
  });
  return band;
}

}  // namespace segsurf::lattice
