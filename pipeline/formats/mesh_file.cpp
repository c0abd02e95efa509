#include "pipeline/formats/mesh_file.h"

#include <fmt/format.h>

#include "pipeline/base/errors.h"
#include "pipeline/base/files.h"
#include "pipeline/base/limits.h"
#include "pipeline/formats/file_kind.h"
#include "pipeline/mesh/operations.h"

namespace segsurf {

bool is_mesh_file(const std::filesystem::path& path) {
  const FileKind kind = identify_file(path);
  return kind == FileKind::ply || kind == FileKind::stl;
}

void add_mesh_point(const Vec3& point_lps, Mesh& mesh) {
  if (!(point_lps.norm() <= kMaxCoordinateMm))
    throw InputRefused("a point is not within 100 m of the origin, which is the limit");
  mesh.points_lps.emplace_back(point_lps.cast<float>());
}

Mesh read_mesh_file(const std::filesystem::path& path) {
  if (!std::filesystem::is_regular_file(path)) throw InputRefused("it is not a regular file");
  if (const auto size = std::filesystem::file_size(path); size > kMaxMeshFileBytes)
    throw InputRefused(fmt::format("it has {} bytes; the limit is {}", size, kMaxMeshFileBytes));
  const std::string bytes = read_file(path);
  const Mesh mesh = identify_file(path) == FileKind::ply ? parse_ply(bytes) : parse_stl(bytes);
  if (mesh.triangles.empty())
    throw InputRefused("it has no faces; expected a mesh, not a cloud of points");
  return merge_equal_points(mesh);
}

}  // namespace segsurf
