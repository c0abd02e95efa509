// A triangle that a plane cuts gives one step, from the edge on which it goes down through the
// plane to the edge on which it comes up. Its neighbour's step starts on that same edge, so steps
// are joined by their edges, and never by comparing coordinates. A point that lies in the plane
// counts as above it, so that each triangle has both such edges or neither.
#include "outputs/sections.h"

#include <algorithm>
#include <map>
#include <set>

namespace segsurf::outputs {
namespace {

/// Its point below the plane, and its point above.
using CutEdge = std::pair<std::uint32_t, std::uint32_t>;
/// From the edge on which each starts to the one on which it ends.
using Steps = std::multimap<CutEdge, CutEdge>;

void add_step(const Triangle& triangle, std::span<const Vec3> points, double depth, Steps& steps) {
  CutEdge down;
  CutEdge up;
  for (std::size_t corner = 0; corner < 3; ++corner) {
    const std::uint32_t from = triangle.at(corner);
    const std::uint32_t to = triangle.at((corner + 1) % 3);
    if (points[from].z() < depth && points[to].z() >= depth) up = {from, to};
    if (points[from].z() >= depth && points[to].z() < depth) down = {to, from};
  }
  steps.emplace(down, up);
}

std::vector<Loop> join_steps(Steps steps, std::span<const Vec3> points, double depth) {
  std::vector<Loop> loops;
  const auto walk_from = [&](const CutEdge& start) {
    Loop& loop = loops.emplace_back();
    for (CutEdge edge = start;;) {
      const Vec3& low = points[edge.first];
      const Vec3& high = points[edge.second];
      loop.points.emplace_back(
          (low + (high - low) * (depth - low.z()) / (high.z() - low.z())).head<2>());
      const auto step = steps.find(edge);
      loop.is_closed = step != steps.end();
      if (!loop.is_closed) return;
      edge = step->second;
      steps.erase(step);
      if (edge == start) return;
    }
  };
  std::set<CutEdge> loose_starts;
  for (const auto& [from, to] : steps) loose_starts.insert(from);
  for (const auto& [from, to] : steps) loose_starts.erase(to);
  std::ranges::for_each(loose_starts, walk_from);
  while (!steps.empty()) walk_from(CutEdge(steps.begin()->first));
  return loops;
}

/// Grid::axes() with the second made square to the first.
Eigen::Matrix3d square_axes(const Grid& grid) {
  const Vec3 across = grid.across_mm.normalized();
  Eigen::Matrix3d axes;
  axes << across, grid.normal().cross(across), grid.normal();
  return axes;
}

}  // namespace

std::vector<std::vector<Loop>> cut_by_planes(const Mesh& mesh, const Grid& grid) {
  const Eigen::Matrix3d to_local = square_axes(grid).transpose();
  std::vector<Vec3> points;
  points.reserve(mesh.points_lps.size());
  for (const Vec3f& point : mesh.points_lps) points.emplace_back(to_local * point.cast<double>());
  std::vector<double> depths;
  depths.reserve(grid.origins_lps.size());
  for (const Vec3& origin : grid.origins_lps) depths.push_back(grid.normal().dot(origin));
  std::vector<Steps> steps(depths.size());
  for (const Triangle& triangle : mesh.triangles) {
    const auto [low, high] =
        std::minmax({points[triangle[0]].z(), points[triangle[1]].z(), points[triangle[2]].z()});
    for (auto depth = std::ranges::upper_bound(depths, low);
         depth != depths.end() && *depth <= high; ++depth)
      add_step(triangle, points, *depth, steps[depth - depths.begin()]);
  }
  std::vector<std::vector<Loop>> loops(depths.size());
  for (std::size_t plane = 0; plane < depths.size(); ++plane)
    loops[plane] = join_steps(std::move(steps[plane]), points, depths[plane]);
  return loops;
}

double signed_area(const Polygon& polygon) {
  double twice = 0;
  for (std::size_t i = 2; i < polygon.size(); ++i) {
    const Eigen::Vector2d first = polygon[i - 1] - polygon[0];
    const Eigen::Vector2d second = polygon[i] - polygon[0];
    twice += first.x() * second.y() - first.y() * second.x();
  }
  return twice / 2;
}

Vec3 to_patient(const Eigen::Vector2d& point, const Grid& grid, int plane) {
  return square_axes(grid) * Vec3(point.x(), point.y(), grid.normal().dot(grid.origins_lps[plane]));
}

}  // namespace segsurf::outputs
