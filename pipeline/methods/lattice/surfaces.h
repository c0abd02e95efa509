#pragma once

#include <span>
#include <vector>

#include "pipeline/certify/crossings.h"
#include "pipeline/methods/lattice/fan_mesh.h"

namespace segsurf::lattice {

/// Each label's mesh in patient space, and the vertex behind each of its points.
struct Surfaces {
  std::vector<Mesh> meshes;
  std::vector<std::vector<VertexId>> vertices;
};

/// \pre `vertices` are all that have not been removed, ascending.
Surfaces to_surfaces(const FanMesh& mesh, const Frame& frame, std::span<const VertexId> vertices);

/// Some triangles in patient space, and the vertex behind each point.
struct Excerpt {
  Complex complex;
  std::vector<VertexId> vertices;
};

/// The triangles whose corners are all among `vertices`.
Excerpt to_excerpt(const FanMesh& mesh, const Frame& frame, std::span<const VertexId> vertices);

}  // namespace segsurf::lattice
