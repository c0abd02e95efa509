#include "pipeline/mesh/measure.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include <nanoflann.hpp>

#include "pipeline/base/parallel.h"

namespace segsurf {
namespace {

/// The interface through which nanoflann reads points.
struct PointSource {
  const std::vector<Vec3f>& points;
  std::size_t kdtree_get_point_count() const { return points.size(); }
  float kdtree_get_pt(std::size_t point, std::size_t axis) const {
    return points[point][static_cast<Eigen::Index>(axis)];
  }
  template <class Box>
  bool kdtree_get_bbox(Box& /*box*/) const {
    return false;
  }
};

}  // namespace

Measures measure(const Mesh& mesh, const Topology& topology) {
  Measures result;
  if (mesh.triangles.empty()) return result;
  const Vec3 origin = mesh.points_lps[mesh.triangles.front()[0]].cast<double>();
  std::vector<double> shell_volumes(topology.shells);
  for (const Triangle& triangle : mesh.triangles) {
    const Vec3 a = mesh.points_lps[triangle[0]].cast<double>();
    const Vec3 normal = (mesh.points_lps[triangle[1]].cast<double>() - a)
                            .cross(mesh.points_lps[triangle[2]].cast<double>() - a);
    result.area_mm2 += normal.norm() / 2;
    shell_volumes[topology.shell_of_point[triangle[0]]] += normal.dot(a - origin) / 6;
  }
  result.volume_mm3 = std::accumulate(shell_volumes.begin(), shell_volumes.end(), 0.0);
  result.pieces = topology.shells - topology.unused_points;
  if (topology.closed) {
    result.pieces -= static_cast<std::uint32_t>(std::ranges::count_if(
        shell_volumes, [&](double volume) { return volume * result.volume_mm3 < 0; }));
  }
  return result;
}

PointDistances measure_point_distances(const Mesh& mesh) {
  const std::size_t count = mesh.points_lps.size();
  if (count < 2) return {};
  const PointSource source{mesh.points_lps};
  const nanoflann::KDTreeSingleIndexAdaptor<nanoflann::L2_Simple_Adaptor<float, PointSource>,
                                            PointSource, 3>
      tree(3, source, {16});
  std::vector<float> distances(count);
  for_each_index(count, kFineGrain, [&](std::size_t point) {
    std::array<std::uint32_t, 2> nearest{};
    std::array<float, 2> squared{};
    tree.knnSearch(mesh.points_lps[point].data(), 2, nearest.data(), squared.data());
    distances[point] = std::sqrt(squared[1]);
  });
  return {std::accumulate(distances.begin(), distances.end(), 0.0) / static_cast<double>(count),
          *std::ranges::max_element(distances)};
}

Eigen::AlignedBox3f bounding_box(const Mesh& mesh) {
  Eigen::AlignedBox3f box;
  for (const Vec3f& point : mesh.points_lps) box.extend(point);
  return box;
}

}  // namespace segsurf
