// The nearest points between a point, a triangle and a mesh.
#pragma once

#include <array>

#include "pipeline/mesh/mesh.h"

namespace segsurf {

using TriangleCorners = std::array<Vec3, 3>;

inline TriangleCorners corners_of(const Mesh& mesh, const Triangle& triangle) {
  return {mesh.points_lps[triangle[0]].cast<double>(), mesh.points_lps[triangle[1]].cast<double>(),
          mesh.points_lps[triangle[2]].cast<double>()};
}

inline Eigen::AlignedBox3d box_of(const TriangleCorners& corners) {
  return Eigen::AlignedBox3d(corners[0]).extend(corners[1]).extend(corners[2]);
}

/// A straight way from one thing to another.
struct Span {
  Vec3 from;
  Vec3 to;

  double length() const { return (to - from).norm(); }
};

Vec3 nearest_on_triangle(const TriangleCorners& triangle, const Vec3& point);

/// If the triangles meet, both ends are at a common point.
Span shortest_span(const TriangleCorners& first, const TriangleCorners& second);

struct SurfacePoint {
  std::size_t triangle = 0;
  Vec3 point;
};

/// Looks at every triangle, which is quicker than any tree for one question.
/// \pre The mesh has a triangle.
SurfacePoint nearest_on_mesh(const Mesh& mesh, const Vec3& point);

}  // namespace segsurf
