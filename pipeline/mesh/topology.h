#pragma once

#include <cstdint>
#include <vector>

#include "pipeline/mesh/mesh.h"

namespace segsurf {

struct Topology {
  /// Each edge is run through as often in one direction as in the other.
  bool closed = true;
  /// The triangles around each point form one consistently wound fan, open or closed.
  bool manifold = true;
  std::uint32_t unused_points = 0;
  /// Connected sets of triangles. An unused point counts as one too.
  std::uint32_t shells = 0;
  std::vector<std::uint32_t> shell_of_point;
  /// Handles, summed over the shells. Meaningful if closed and manifold.
  std::int64_t genus = 0;
};

/// \pre Every index names a point.
Topology analyse_topology(const Mesh& mesh);

}  // namespace segsurf
