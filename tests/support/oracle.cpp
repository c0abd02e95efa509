#include "tests/support/oracle.h"

#include <CGAL/Exact_predicates_inexact_constructions_kernel.h>
#include <CGAL/Polygon_mesh_processing/self_intersections.h>
#include <CGAL/Surface_mesh.h>

#include <deque>
#include <numbers>

#include "pipeline/certify/face_tree_inl.h"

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

double sampled_distance(const Mesh& from, const Mesh& to) {
  using face_tree::Kernel;
  const auto point = [](const auto& p) { return Kernel::Point_3(p.x(), p.y(), p.z()); };
  face_tree::Faces faces;
  for (const auto& [a, b, c] : to.triangles)
    faces.emplace_back(point(to.points_lps[a]), point(to.points_lps[b]), point(to.points_lps[c]));
  face_tree::Tree tree(faces.cbegin(), faces.cend());
  std::deque<std::array<Vec3, 3>> left;
  for (const auto& [a, b, c] : from.triangles) {
    left.push_back({from.points_lps[a].cast<double>(), from.points_lps[b].cast<double>(),
                    from.points_lps[c].cast<double>()});
  }
  double farthest = 0;
  for (; !left.empty(); left.pop_front()) {
    auto [a, b, c] = left.front();
    const Vec3 middle = (a + b + c) / 3;
    const double distance = std::sqrt(tree.squared_distance(point(middle)));
    farthest = std::max(farthest, distance);
    const double radius = std::max({(a - middle).norm(), (b - middle).norm(), (c - middle).norm()});
    if (distance + radius <= std::max(1.04 * farthest, farthest + 0.01)) continue;
    if ((a - c).norm() > (a - b).norm()) std::swap(b, c);
    if ((b - c).norm() > (a - b).norm()) std::swap(a, c);
    left.push_back({a, (a + b) / 2, c});
    left.push_back({(a + b) / 2, b, c});
  }
  return farthest;
}

}  // namespace segsurf::testing
