#include "pipeline/formats/mesh_file.h"

#include <CGAL/Simple_cartesian.h>
// The readers need a kernel before them.
#include <CGAL/IO/PLY.h>
#include <CGAL/IO/STL.h>

#include <algorithm>

#include "pipeline/base/errors.h"
#include "pipeline/base/limits.h"
#include "pipeline/base/text.h"
#include "pipeline/mesh/operations.h"
#include "pipeline/mesh/polygon.h"

namespace segsurf {

bool is_mesh_file(const std::filesystem::path& path) {
  const std::string extension = to_lower_ascii(path.extension().string());
  return extension == ".ply" || extension == ".stl";
}

Mesh read_mesh_file(const std::filesystem::path& path) {
  std::vector<CGAL::Simple_cartesian<double>::Point_3> points;
  std::vector<std::vector<std::size_t>> faces;
  const bool is_ply = to_lower_ascii(path.extension().string()) == ".ply";
  const auto quiet = CGAL::parameters::verbose(false);
  if (!(is_ply ? CGAL::IO::read_PLY(path.string(), points, faces, quiet)
               : CGAL::IO::read_STL(path.string(), points, faces, quiet))) {
    throw InputRefused("it is truncated, or no valid PLY or STL file");
  }
  Mesh mesh;
  for (const auto& point : points) {
    const Vec3f& added = mesh.points_lps.emplace_back(point.x(), point.y(), point.z());
    if (!(added.norm() <= kMaxCoordinateMm))
      throw InputRefused("a point is more than 100 m from the origin, which is the limit");
  }
  for (const auto& face : faces) {
    if (std::ranges::any_of(face, [&](std::size_t i) { return i >= points.size(); }))
      throw InputRefused("a face names a point that is missing");
    triangulate_polygon(mesh.points_lps, {face.begin(), face.end()}, mesh.triangles);
  }
  if (mesh.triangles.empty())
    throw InputRefused("it has no faces; expected a mesh, not a cloud of points");
  return merge_equal_points(mesh);
}

}  // namespace segsurf
