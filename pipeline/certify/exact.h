#pragma once

#include <array>

// CGAL's exact predicates behind plain types. Callers use predicates.h.

namespace segsurf::exact {

using Point = std::array<double, 3>;
using Corners = std::array<Point, 3>;

int orientation(const Point& a, const Point& b, const Point& c, const Point& d);
bool collinear(const Point& a, const Point& b, const Point& c);
/// \pre The four points are coplanar.
bool same_side_in_plane(const Point& p, const Point& q, const Point& a, const Point& b);
bool segment_meets(const Point& p, const Point& q, const Corners& triangle);
bool triangles_meet(const Corners& first, const Corners& second);

}  // namespace segsurf::exact
