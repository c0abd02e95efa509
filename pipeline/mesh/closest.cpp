#include "pipeline/mesh/closest.h"

#include <algorithm>
#include <cmath>

namespace segsurf {
namespace {

Span side_of(const TriangleCorners& triangle, std::size_t i) {
  return {triangle.at(i), triangle.at((i + 1) % 3)};
}

Vec3 nearest_on_side(const Span& side, const Vec3& point) {
  const Vec3 way = side.to - side.from;
  const double squared = way.squaredNorm();
  const double share = squared > 0 ? way.dot(point - side.from) / squared : 0;
  return side.from + std::clamp(share, 0.0, 1.0) * way;
}

Vec3 area_normal(const TriangleCorners& triangle) {
  return (triangle[1] - triangle[0]).cross(triangle[2] - triangle[0]);
}

/// The point of `side` nearest to the line through `other`, and the point of `other` nearest to
/// that. It is the shortest span unless that has an end at a corner.
Span span_between_sides(const Span& side, const Span& other) {
  const Vec3 way = side.to - side.from;
  const Vec3 other_way = other.to - other.from;
  const Vec3 across = way.cross(other_way);
  const double squared = across.squaredNorm();
  const double share =
      squared > 0 ? (other.from - side.from).cross(other_way).dot(across) / squared : 0;
  const Vec3 point = side.from + std::clamp(share, 0.0, 1.0) * way;
  return {point, nearest_on_side(other, point)};
}

/// Where the side passes through the triangle's plane, or else its start.
Vec3 passage_through(const TriangleCorners& triangle, const Span& side) {
  const Vec3 normal = area_normal(triangle);
  const double start = normal.dot(side.from - triangle[0]);
  const double end = normal.dot(side.to - triangle[0]);
  return start * end < 0 ? Vec3(side.from + start / (start - end) * (side.to - side.from))
                         : side.from;
}

}  // namespace

Vec3 nearest_on_triangle(const TriangleCorners& triangle, const Vec3& point) {
  const Vec3 normal = area_normal(triangle);
  bool is_over_it = normal.squaredNorm() > 0;
  Vec3 best = triangle[0];
  for (std::size_t i = 0; i < 3; ++i) {
    const Span side = side_of(triangle, i);
    is_over_it = is_over_it && (side.to - side.from).cross(point - side.from).dot(normal) >= 0;
    const Vec3 candidate = nearest_on_side(side, point);
    if ((candidate - point).squaredNorm() < (best - point).squaredNorm()) best = candidate;
  }
  return is_over_it ? Vec3(point - normal.dot(point - triangle[0]) / normal.squaredNorm() * normal)
                    : best;
}

// Every candidate joins a point of one triangle to a point of the other, so none is too short. And
// the shortest is among them: from a corner, between two sides, or where a side pierces.
Span shortest_span(const TriangleCorners& first, const TriangleCorners& second) {
  Span best{first[0], second[0]};
  const auto consider = [&best](const Span& span) {
    if ((span.to - span.from).squaredNorm() < (best.to - best.from).squaredNorm()) best = span;
  };
  for (std::size_t i = 0; i < 3; ++i) {
    for (const Vec3& point : {first.at(i), passage_through(second, side_of(first, i))})
      consider({point, nearest_on_triangle(second, point)});
    for (const Vec3& point : {second.at(i), passage_through(first, side_of(second, i))})
      consider({nearest_on_triangle(first, point), point});
    for (std::size_t j = 0; j < 3; ++j)
      consider(span_between_sides(side_of(first, i), side_of(second, j)));
  }
  return best;
}

SurfacePoint nearest_on_mesh(const Mesh& mesh, const Vec3& point) {
  SurfacePoint best;
  double least = HUGE_VAL;
  for (std::size_t i = 0; i < mesh.triangles.size(); ++i) {
    const TriangleCorners corners = corners_of(mesh, mesh.triangles[i]);
    if (box_of(corners).squaredExteriorDistance(point) >= least) continue;
    const Vec3 candidate = nearest_on_triangle(corners, point);
    if ((candidate - point).squaredNorm() >= least) continue;
    least = (candidate - point).squaredNorm();
    best = {i, candidate};
  }
  return best;
}

}  // namespace segsurf
