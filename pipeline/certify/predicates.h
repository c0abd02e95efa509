#pragma once

#include "pipeline/base/vectors.h"

// Exact geometric tests. Each tries double precision with an error bound, then asks CGAL.

namespace segsurf {

/// +1 if `d` is on the side from which a, b, c run counter-clockwise, -1 on the other, else 0.
int orientation(const Vec3f& a, const Vec3f& b, const Vec3f& c, const Vec3f& d);

bool collinear(const Vec3f& a, const Vec3f& b, const Vec3f& c);

/// Whether two triangles have any point in common.
/// \pre For this and the following: no triangle is collinear.
bool triangles_meet(const std::array<Vec3f, 3>& first, const std::array<Vec3f, 3>& second);

/// Whether (apex, a, b) and (apex, c, d) meet anywhere but at the apex.
bool meet_beyond_point(const Vec3f& apex, const Vec3f& a, const Vec3f& b, const Vec3f& c,
                       const Vec3f& d);

/// Whether (p, q, a) and (p, q, b) meet anywhere but on the edge pq.
bool meet_beyond_edge(const Vec3f& p, const Vec3f& q, const Vec3f& a, const Vec3f& b);

/// Whether two triangles over `points` meet anywhere but in the points that both name, and the edge
/// between two such points. Triangles that name the same three points do.
bool triangles_cross(const Vec3f* points, std::array<std::uint32_t, 3> first,
                     std::array<std::uint32_t, 3> second);

}  // namespace segsurf
