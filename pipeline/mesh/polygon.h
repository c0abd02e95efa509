#pragma once

#include <span>
#include <vector>

#include "pipeline/mesh/mesh.h"

namespace segsurf {

/// Appends triangles that cover a planar polygon, convex or not, wound as it is.
/// \pre Every corner names a point.
void triangulate_polygon(std::span<const Vec3f> points, std::vector<std::uint32_t> corners,
                         std::vector<Triangle>& triangles);

}  // namespace segsurf
