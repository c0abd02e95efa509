#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "pipeline/methods/lattice/fan_mesh.h"

namespace segsurf::lattice {

/// The vertices near the rims of walls, as a graph in which each label's surface stands alone.
///
/// A node is one label's side of a vertex, so a vertex on a wall is two nodes in a row. A node is
/// linked to its four neighbours of the same label.
struct RimBand {
  struct Member {
    VertexId vertex;
    std::uint32_t first_node;
    std::uint8_t sides;  ///< 2 on a wall, and otherwise 1.
    std::uint8_t ring;   ///< How many links from the nearest rim.
  };
  using Links = std::array<std::uint32_t, 4>;

  /// Ascending by vertex.
  std::vector<Member> members;
  /// For each node, counter-clockwise seen from outside its label. Those of the outermost ring
  /// lead back to the node itself.
  Buffer<Links> links;
};

/// Takes the vertices that are at most `rings` links from a rim.
RimBand find_rim_band(const FanMesh& mesh, int rings);

}  // namespace segsurf::lattice
