#pragma once

#include <optional>
#include <span>

#include "pipeline/mesh/mesh.h"

namespace segsurf {

/// What is left of a sound mesh without the convex hull of some points. The points that stay are
/// the same to the bit, and keep their normals. The new ones are rounded, so the result may not be
/// sound. Nothing if it would be no manifold even before that.
std::optional<Mesh> subtract_hull(const Mesh& mesh, std::span<const Vec3> corners_lps);

}  // namespace segsurf
