#pragma once

#include <span>
#include <vector>

#include "pipeline/mesh/mesh.h"

namespace segsurf {

/// These triangles of a mesh, with only the points that they use.
Mesh select_triangles(const Mesh& mesh, std::span<const Triangle> triangles);

/// Without normals, unused points, or two points at the same place.
Mesh merge_equal_points(const Mesh& mesh);

/// Each connected set of triangles.
std::vector<Mesh> split_shells(const Mesh& mesh);

/// Of unit length, from the triangles around each point, weighted by area.
std::vector<Vec3> normals_of(std::span<const Vec3> points, std::span<const Triangle> triangles);

/// With normals.
Mesh to_mesh(std::span<const Vec3> points, std::vector<Triangle> triangles);

/// Points on a surface, with its normals there.
struct Samples {
  std::vector<Vec3> points;
  std::vector<Vec3> normals;
};

/// About one for each square of side `spacing_mm`, and at least one for each triangle.
Samples sample_surface(const Mesh& mesh, double spacing_mm);

}  // namespace segsurf
