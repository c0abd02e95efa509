#pragma once

#include <optional>

#include "pipeline/mesh/mesh.h"
#include "pipeline/mesh/operations.h"
#include "pipeline/mesh/topology.h"

namespace segsurf {

/// The mesh with indices that leave no edge open; nothing for an open patch. Points at one place
/// are merged only if it is open without that, as when it was cut up for 16-bit lists.
inline std::optional<Mesh> closed_form(const Mesh& mesh) {
  if (analyse_topology(mesh).closed) return mesh;
  Mesh merged = merge_equal_points(mesh);
  // Merging may have made a triangle with two equal corners, which closes nothing.
  std::erase_if(merged.triangles, [](const Triangle& triangle) {
    const auto [a, b, c] = triangle;
    return a == b || b == c || c == a;
  });
  if (merged.triangles.empty() || !analyse_topology(merged).closed) return {};
  return merged;
}

}  // namespace segsurf
