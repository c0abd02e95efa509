#include "pipeline/certify/exact.h"

#include <CGAL/Exact_predicates_inexact_constructions_kernel.h>

namespace segsurf::exact {
namespace {

using Kernel = CGAL::Exact_predicates_inexact_constructions_kernel;

Kernel::Point_3 point(const Point& p) {
  return {p[0], p[1], p[2]};
}

Kernel::Triangle_3 face(const Corners& corners) {
  return {point(corners[0]), point(corners[1]), point(corners[2])};
}

}  // namespace

int orientation(const Point& a, const Point& b, const Point& c, const Point& d) {
  return CGAL::orientation(point(a), point(b), point(c), point(d));
}

bool collinear(const Point& a, const Point& b, const Point& c) {
  return CGAL::collinear(point(a), point(b), point(c));
}

bool same_side_in_plane(const Point& p, const Point& q, const Point& a, const Point& b) {
  return CGAL::coplanar_orientation(point(p), point(q), point(a), point(b)) == CGAL::POSITIVE;
}

bool segment_meets(const Point& p, const Point& q, const Corners& triangle) {
  return CGAL::do_intersect(Kernel::Segment_3(point(p), point(q)), face(triangle));
}

bool triangles_meet(const Corners& first, const Corners& second) {
  return CGAL::do_intersect(face(first), face(second));
}

}  // namespace segsurf::exact
