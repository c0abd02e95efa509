#include "pipeline/mesh/operations.h"

#include <cmath>
#include <map>
#include <unordered_map>

#include "pipeline/mesh/topology.h"

namespace segsurf {

Mesh select_triangles(const Mesh& mesh, std::span<const Triangle> triangles) {
  Mesh part{.triangles = {triangles.begin(), triangles.end()}};
  std::unordered_map<std::uint32_t, std::uint32_t> known;
  for (Triangle& triangle : part.triangles) {
    for (std::uint32_t& index : triangle) {
      const auto [entry, is_new] = known.try_emplace(index, known.size());
      if (is_new) part.points_lps.push_back(mesh.points_lps[index]);
      if (is_new && !mesh.normals.empty()) part.normals.push_back(mesh.normals[index]);
      index = entry->second;
    }
  }
  return part;
}

Mesh merge_equal_points(const Mesh& mesh) {
  Mesh merged;
  std::map<std::array<float, 3>, std::uint32_t> known;
  for (Triangle triangle : mesh.triangles) {
    for (std::uint32_t& index : triangle) {
      const Vec3f& point = mesh.points_lps[index];
      const auto [entry, is_new] =
          known.try_emplace({point.x(), point.y(), point.z()}, known.size());
      if (is_new) merged.points_lps.push_back(point);
      index = entry->second;
    }
    merged.triangles.push_back(triangle);
  }
  return merged;
}

std::vector<Mesh> split_shells(const Mesh& mesh) {
  const Topology topology = analyse_topology(mesh);
  std::vector<std::vector<Triangle>> triangles(topology.shells);
  for (const Triangle& triangle : mesh.triangles)
    triangles[topology.shell_of_point[triangle[0]]].push_back(triangle);
  std::vector<Mesh> shells;
  for (const auto& own : triangles) {
    if (!own.empty()) shells.push_back(select_triangles(mesh, own));
  }
  return shells;
}

std::vector<Vec3> normals_of(std::span<const Vec3> points, std::span<const Triangle> triangles) {
  std::vector<Vec3> normals(points.size(), Vec3::Zero());
  for (const auto& [a, b, c] : triangles) {
    const Vec3 normal = (points[b] - points[a]).cross(points[c] - points[a]);
    for (const std::uint32_t corner : {a, b, c}) normals[corner] += normal;
  }
  for (Vec3& normal : normals) normal = normal.isZero(0) ? Vec3::UnitZ() : normal.normalized();
  return normals;
}

Mesh to_mesh(std::span<const Vec3> points, std::vector<Triangle> triangles) {
  Mesh mesh{.triangles = std::move(triangles)};
  for (const Vec3& point : points) mesh.points_lps.emplace_back(point.cast<float>());
  for (const Vec3& normal : normals_of(points, mesh.triangles))
    mesh.normals.emplace_back(normal.cast<float>());
  return mesh;
}

Samples sample_surface(const Mesh& mesh, double spacing_mm) {
  Samples samples;
  for (const Triangle& triangle : mesh.triangles) {
    Eigen::Matrix3d corners;
    for (int i = 0; i < 3; ++i) corners.col(i) = mesh.points_lps[triangle.at(i)].cast<double>();
    const Vec3 normal = (corners.col(1) - corners.col(0)).cross(corners.col(2) - corners.col(0));
    if (normal.isZero(0)) continue;
    const auto count = static_cast<int>(std::ceil(normal.norm() / 2 / (spacing_mm * spacing_mm)));
    for (int i = 0; i < count; ++i) {
      // Rings of equal area from one corner, and steps of the golden ratio across them.
      const double out = std::sqrt((i + 0.5) / count);
      const double across = std::fmod(0.5 + 0.618034 * i, 1.0);
      samples.points.emplace_back(corners * Vec3(1 - out, out * across, out * (1 - across)));
      samples.normals.push_back(normal.normalized());
    }
  }
  return samples;
}

}  // namespace segsurf
