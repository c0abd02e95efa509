#include "pipeline/correct/subtract.h"

#include <CGAL/Exact_predicates_inexact_constructions_kernel.h>
#include <CGAL/Polygon_mesh_processing/corefinement.h>
#include <CGAL/Surface_mesh.h>
#include <CGAL/convex_hull_3.h>

namespace segsurf {
namespace {

using Point = CGAL::Exact_predicates_inexact_constructions_kernel::Point_3;
using Solid = CGAL::Surface_mesh<Point>;
using Vertex = Solid::Vertex_index;

std::optional<Solid> to_solid(const Mesh& mesh) {
  Solid solid;
  for (const Vec3f& point : mesh.points_lps) solid.add_vertex({point.x(), point.y(), point.z()});
  for (const auto& [a, b, c] : mesh.triangles) {
    if (solid.add_face(Vertex(a), Vertex(b), Vertex(c)) == Solid::null_face()) return {};
  }
  return solid;
}

/// Weighted by angle, so that they point alike all along a wound's edge, however uneven its
/// triangles are.
std::vector<Vec3f> normals_by_angle(const Mesh& mesh) {
  std::vector<Vec3f> normals(mesh.points_lps.size(), Vec3f::Zero());
  for (const Triangle& triangle : mesh.triangles) {
    for (std::size_t i = 0; i < 3; ++i) {
      const Vec3f& apex = mesh.points_lps[triangle.at(i)];
      const Vec3f to_next = mesh.points_lps[triangle.at((i + 1) % 3)] - apex;
      const Vec3f to_last = mesh.points_lps[triangle.at((i + 2) % 3)] - apex;
      const Vec3f across = to_next.cross(to_last);
      normals[triangle.at(i)] +=
          std::atan2(across.norm(), to_next.dot(to_last)) * across.normalized();
    }
  }
  for (Vec3f& normal : normals) normal.normalize();
  return normals;
}

/// \pre The vertices of `original` have kept their indices, unless they were removed.
Mesh from_solid(const Solid& solid, const Mesh& original) {
  Mesh mesh;
  std::vector<std::uint32_t> places(solid.num_vertices());
  for (const Vertex vertex : solid.vertices()) {
    places[vertex] = mesh.points_lps.size();
    const Point& point = solid.point(vertex);
    mesh.points_lps.emplace_back(Vec3(point.x(), point.y(), point.z()).cast<float>());
  }
  for (const Solid::Face_index face : solid.faces()) {
    const auto edge = solid.halfedge(face);
    mesh.triangles.push_back({places[solid.source(edge)], places[solid.target(edge)],
                              places[solid.target(solid.next(edge))]});
  }
  if (original.normals.empty()) return mesh;
  mesh.normals = normals_by_angle(mesh);
  for (const Vertex vertex : solid.vertices()) {
    const std::uint32_t place = places[vertex];
    if (vertex.idx() < original.normals.size() &&
        original.points_lps[vertex] == mesh.points_lps[place])
      mesh.normals[place] = original.normals[vertex];
  }
  return mesh;
}

}  // namespace

std::optional<Mesh> subtract_hull(const Mesh& mesh, std::span<const Vec3> corners_lps) {
  std::vector<Point> corners;
  for (const Vec3& corner : corners_lps) corners.emplace_back(corner.x(), corner.y(), corner.z());
  Solid hull;
  CGAL::convex_hull_3(corners.begin(), corners.end(), hull);
  std::optional<Solid> solid = to_solid(mesh);
  if (!solid ||
      !CGAL::Polygon_mesh_processing::corefine_and_compute_difference(*solid, hull, *solid))
    return {};
  return from_solid(*solid, mesh);
}

}  // namespace segsurf
