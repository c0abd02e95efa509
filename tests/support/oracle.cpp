#include "tests/support/oracle.h"

#include <CGAL/Exact_predicates_inexact_constructions_kernel.h>
#include <CGAL/Polygon_mesh_processing/self_intersections.h>
#include <CGAL/Surface_mesh.h>

#include <numbers>

namespace segsurf::testing {

int winding_number(const Mesh& mesh, const Vec3& point) {
  double sum = 0;
  for (const Triangle& triangle : mesh.triangles) {
    const auto ray = [&](std::size_t i) {
      return (mesh.points_lps[triangle.at(i)].cast<double>() - point).normalized().eval();
    };
    const Vec3 a = ray(0);
    const Vec3 b = ray(1);
    const Vec3 c = ray(2);
    sum += std::atan2(a.dot(b.cross(c)), 1 + a.dot(b) + b.dot(c) + c.dot(a));
  }
  return static_cast<int>(std::lround(sum / (2 * std::numbers::pi)));
}

bool is_sound_by_cgal(const Mesh& mesh) {
  using Surface = CGAL::Surface_mesh<CGAL::Epick::Point_3>;
  using Vertex = Surface::Vertex_index;
  Surface surface;
  for (const Vec3f& p : mesh.points_lps) surface.add_vertex({p.x(), p.y(), p.z()});
  for (const auto& [a, b, c] : mesh.triangles) {
    if (surface.add_face(Vertex(a), Vertex(b), Vertex(c)) == Surface::null_face()) return false;
  }
  std::size_t corners = 0;
  for (const Vertex vertex : surface.vertices()) corners += surface.degree(vertex);
  return corners == 3 * mesh.triangles.size() && CGAL::is_closed(surface) &&
         !CGAL::Polygon_mesh_processing::does_self_intersect(surface);
}

}  // namespace segsurf::testing
