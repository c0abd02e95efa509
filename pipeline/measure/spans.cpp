// Both searches start from a good guess, and then look only at pairs of boxes that could beat the
// best so far.
#include "pipeline/measure/spans.h"

#include <algorithm>

#include "pipeline/measure/box_tree.h"

namespace segsurf {
namespace {

using Box3 = Eigen::AlignedBox3d;

/// How often a guess is improved by going to and fro.
constexpr int kGuessRounds = 4;

std::vector<Box3> triangle_boxes(const Mesh& mesh) {
  std::vector<Box3> boxes;
  boxes.reserve(mesh.triangles.size());
  for (const Triangle& triangle : mesh.triangles)
    boxes.push_back(box_of(corners_of(mesh, triangle)));
  return boxes;
}

Vec3 farthest_point(const Mesh& mesh, const Vec3& from) {
  return std::ranges::max(
             mesh.points_lps, {},
             [&from](const Vec3f& point) { return (point.cast<double>() - from).squaredNorm(); })
      .cast<double>();
}

}  // namespace

Span least_distance(const Mesh& first, const Mesh& second) {
  Span best{first.points_lps.front().cast<double>(), {}};
  for (int round = 0; round < kGuessRounds; ++round) {
    best.to = nearest_on_mesh(second, best.from).point;
    best.from = nearest_on_mesh(first, best.to).point;
  }
  double least_squared = (best.to - best.from).squaredNorm();
  for_box_pairs(
      triangle_boxes(first), triangle_boxes(second),
      [&](const Box3& a, const Box3& b) { return a.squaredExteriorDistance(b) < least_squared; },
      [&](int i, int j) {
        const Span span = shortest_span(corners_of(first, first.triangles[i]),
                                        corners_of(second, second.triangles[j]));
        if ((span.to - span.from).squaredNorm() >= least_squared) return;
        least_squared = (span.to - span.from).squaredNorm();
        best = span;
      });
  return best;
}

Span largest_diameter(const Mesh& mesh) {
  Span best{mesh.points_lps.front().cast<double>(), {}};
  for (int round = 0; round < kGuessRounds; ++round) {
    best.to = farthest_point(mesh, best.from);
    best.from = farthest_point(mesh, best.to);
  }
  double most_squared = (best.to - best.from).squaredNorm();
  std::vector<Box3> points;
  points.reserve(mesh.points_lps.size());
  for (const Vec3f& point : mesh.points_lps) points.emplace_back(point.cast<double>());
  for_box_pairs(
      points, points,
      [&](const Box3& a, const Box3& b) {
        return (a.max() - b.min()).cwiseMax(b.max() - a.min()).squaredNorm() > most_squared;
      },
      [&](int i, int j) {
        best = {points[i].min(), points[j].min()};
        most_squared = (best.to - best.from).squaredNorm();
      });
  return best;
}

}  // namespace segsurf
