#include "server/web/api/mesh_json.h"

#include <nlohmann/json.hpp>

namespace segsurf::server {

Json mesh_json(const Mesh& mesh) {
  return {{"points", packed(mesh.points_lps)},
          {"normals", packed(mesh.normals)},
          {"triangles", packed(mesh.triangles)}};
}

Json patch_json(const Mesh& before, const Mesh& after) {
  const auto is_kept = [](const auto& old_list, const auto& list, std::uint32_t i) {
    return list.empty() || (i < old_list.size() && old_list[i] == list[i]);
  };
  Mesh patch;
  std::vector<std::uint32_t> points;
  for (std::uint32_t i = 0; i < after.points_lps.size(); ++i) {
    if (is_kept(before.points_lps, after.points_lps, i) &&
        is_kept(before.normals, after.normals, i))
      continue;
    points.push_back(i);
    patch.points_lps.push_back(after.points_lps[i]);
    if (!after.normals.empty()) patch.normals.push_back(after.normals[i]);
  }
  std::vector<std::uint32_t> triangles;
  for (std::uint32_t i = 0; i < after.triangles.size(); ++i) {
    if (is_kept(before.triangles, after.triangles, i)) continue;
    triangles.push_back(i);
    patch.triangles.push_back(after.triangles[i]);
  }
  Json json = mesh_json(patch);
  json["point_count"] = after.points_lps.size();
  json["point_indices"] = packed(points);
  json["triangle_count"] = after.triangles.size();
  json["triangle_indices"] = packed(triangles);
  return json;
}

}  // namespace segsurf::server
