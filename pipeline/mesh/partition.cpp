#include "pipeline/mesh/partition.h"

#include <algorithm>
#include <span>
#include <unordered_map>

#include "pipeline/base/groups.h"
#include "pipeline/mesh/topology.h"

namespace segsurf {
namespace {

Mesh extract_part(const Mesh& mesh, std::span<const Triangle> triangles) {
  Mesh part;
  std::unordered_map<std::uint32_t, std::uint32_t> index;
  for (Triangle triangle : triangles) {
    for (std::uint32_t& point : triangle) {
      const auto [entry, is_new] = index.try_emplace(point, index.size());
      if (is_new) part.points_lps.push_back(mesh.points_lps[point]);
      if (is_new && !mesh.normals.empty()) part.normals.push_back(mesh.normals[point]);
      point = entry->second;
    }
    part.triangles.push_back(triangle);
  }
  return part;
}

// NOLINTNEXTLINE(misc-no-recursion): each level halves the triangles.
void cut(const Mesh& mesh, std::span<Triangle> triangles, std::size_t max_points,
         std::vector<Mesh>& parts) {
  if (triangles.size() <= 2 * max_points) {
    Mesh part = extract_part(mesh, triangles);
    if (part.points_lps.size() <= max_points) return parts.push_back(std::move(part));
  }
  Eigen::AlignedBox3f box;
  for (const Triangle& triangle : triangles) box.extend(mesh.points_lps[triangle[0]]);
  Eigen::Index axis = 0;
  box.sizes().maxCoeff(&axis);
  std::ranges::stable_sort(triangles, {}, [&](const Triangle& t) {
    return mesh.points_lps[t[0]][axis] + mesh.points_lps[t[1]][axis] + mesh.points_lps[t[2]][axis];
  });
  cut(mesh, triangles.first(triangles.size() / 2), max_points, parts);
  cut(mesh, triangles.subspan(triangles.size() / 2), max_points, parts);
}

}  // namespace

std::vector<Mesh> partition(const Mesh& mesh, std::size_t max_points) {
  if (mesh.points_lps.size() <= max_points) return {mesh};
  const Topology topology = analyse_topology(mesh);
  std::vector<std::size_t> sizes(topology.shells);
  for (const std::uint32_t shell : topology.shell_of_point) ++sizes[shell];
  Groups<Triangle> shells(topology.shells, [&](const auto& add) {
    for (const Triangle& triangle : mesh.triangles)
      add(topology.shell_of_point[triangle[0]], triangle);
  });
  std::vector<Mesh> parts;
  std::vector<Triangle> batch;
  std::size_t batch_points = 0;
  for (std::size_t shell = 0; shell < sizes.size(); ++shell) {
    if (sizes[shell] > max_points) {
      cut(mesh, shells[shell], max_points, parts);
      continue;
    }
    if (batch_points + sizes[shell] > max_points) {
      parts.push_back(extract_part(mesh, batch));
      batch.clear();
      batch_points = 0;
    }
    batch.insert(batch.end(), shells[shell].begin(), shells[shell].end());
    batch_points += sizes[shell];
  }
  if (!batch.empty()) parts.push_back(extract_part(mesh, batch));
  return parts;
}

void append(Mesh& whole, const Mesh& part) {
  const auto first = static_cast<std::uint32_t>(whole.points_lps.size());
  whole.points_lps.insert(whole.points_lps.end(), part.points_lps.begin(), part.points_lps.end());
  whole.normals.insert(whole.normals.end(), part.normals.begin(), part.normals.end());
  if (whole.normals.size() != whole.points_lps.size()) whole.normals.clear();
  for (const auto& [a, b, c] : part.triangles)
    whole.triangles.push_back({first + a, first + b, first + c});
}

}  // namespace segsurf
