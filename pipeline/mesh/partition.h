#pragma once

#include <vector>

#include "pipeline/mesh/mesh.h"

namespace segsurf {

/// Shares a mesh's triangles out among meshes of at most `max_points` points. A shell that fits
/// stays whole; a larger one is cut into compact, open patches. \pre max_points is 3 or more.
std::vector<Mesh> partition(const Mesh& mesh, std::size_t max_points);

/// Appends `part` to `whole`. Normals stay only if both have them.
void append(Mesh& whole, const Mesh& part);

}  // namespace segsurf
