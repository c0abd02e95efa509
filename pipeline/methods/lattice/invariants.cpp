#include "pipeline/methods/lattice/invariants.h"

#include <algorithm>
#include <bit>

#include "pipeline/methods/lattice/slide.h"

namespace segsurf::lattice {
namespace {

/// Whether the triangle (corner, next, last) is in the corner's fan of that label.
bool has_triangle(const FanMesh& mesh, Label label, VertexId corner, VertexId next, VertexId last) {
  const Fan& fan = mesh.fans[mesh.fan_id(corner, label)];
  return fan.label == label && std::has_single_bit(fan.bit_of(next)) &&
         fan.after(fan.place_of(next)) == last;
}

}  // namespace

bool fans_agree(const FanMesh& mesh, std::span<const VertexId> vertices) {
  bool agree = true;
  for (const VertexId vertex : vertices) {
    mesh.for_fans(vertex, [&](FanId id) {
      const Fan& fan = mesh.fans[id];
      agree = agree && fan.size >= 3;
      for (std::size_t place = 0; agree && place < fan.size; ++place)
        agree = has_triangle(mesh, fan.label, fan.ring[place], fan.after(place), vertex);
    });
  }
  return agree;
}

bool keeps_to_own_edges(const FanMesh& mesh, const Frame& frame) {
  const float rounding_mm = 0.01F * frame.voxel_size();
  for (VertexId vertex = 0; vertex < mesh.edge_vertices; ++vertex) {
    const LatticeEdge& edge = mesh.edges[vertex];
    const Vec4f& position = mesh.positions[vertex];
    const float share = share_of(frame, edge, position);
    const Vec4f aside = position - frame.start(edge) - share * frame.step(edge);
    if (!(share > 0 && share < 1 && aside.norm() <= rounding_mm)) return false;
  }
  return true;
}

}  // namespace segsurf::lattice
