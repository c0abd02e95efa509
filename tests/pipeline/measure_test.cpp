// Distances, diameters and overlaps, against shapes of known size.
#include <gtest/gtest.h>

#include <random>

#include "pipeline/correct/tools.h"
#include "pipeline/measure/overlap.h"
#include "pipeline/measure/spans.h"
#include "tests/support/shapes.h"

namespace segsurf::testing {
namespace {

Mesh turned_by(Mesh mesh, const Eigen::Quaternionf& turn) {
  for (Vec3f& point : mesh.points_lps) point = turn * point;
  return mesh;
}

TEST(Measuring, BoxesInAnyPoseHaveTheirKnownFigures) {
  std::mt19937 dice(1);
  const auto whole = [&dice](unsigned count) { return static_cast<float>(dice() % count); };
  std::map<int, int> seen;
  for (int round = 0; round < 300; ++round) {
    // Whole numbers make shared walls, edges and corners common.
    std::array<Eigen::AlignedBox3f, 2> boxes;
    for (auto& box : boxes) {
      const Vec3f low{whole(4), whole(4), whole(4)};
      box = {low, low + Vec3f{1 + whole(4), 1 + whole(4), 1 + whole(4)}};
    }
    const auto turn = Eigen::Quaternionf{1, whole(3), whole(2), whole(2)}.normalized();
    const Mesh first = turned_by(box_mesh(boxes[0].min(), boxes[0].max()), turn);
    const Mesh second = turned_by(box_mesh(boxes[1].min(), boxes[1].max()), turn);
    const double common = boxes[0].intersection(boxes[1]).sizes().cwiseMax(0).prod();
    const double gap = boxes[0].exteriorDistance(boxes[1]);
    ++seen[common > 0 ? 0 : gap > 0 ? 1 : 2];
    EXPECT_NEAR(overlap_mm3(first, second), common, 1e-4) << round;
    EXPECT_NEAR(largest_diameter(first).length(), boxes[0].diagonal().norm(), 1e-5);
    if (boxes[0].contains(boxes[1]) || boxes[1].contains(boxes[0])) continue;
    EXPECT_NEAR(least_distance(first, second).length(), gap, 1e-5) << round;
  }
  for (int kind = 0; kind < 3; ++kind) EXPECT_GT(seen[kind], 30);
}

TEST(Measuring, TheLeastDistanceMayLieBetweenTwoEdges) {
  const float eighth = std::numbers::pi_v<float> / 4;
  const Mesh along_x = turned_by(box_mesh({-9, -1, -1}, {9, 1, 1}),
                                 Eigen::Quaternionf(Eigen::AngleAxisf(eighth, Vec3f::UnitX())));
  Mesh along_y = turned_by(box_mesh({-1, -9, -1}, {1, 9, 1}),
                           Eigen::Quaternionf(Eigen::AngleAxisf(eighth, Vec3f::UnitY())));
  for (Vec3f& point : along_y.points_lps) point += Vec3f(2, 0, 5);
  const Span span = least_distance(along_x, along_y);
  EXPECT_LT((span.from - Vec3(2, 0, std::numbers::sqrt2)).norm(), 1e-5);
  EXPECT_LT((span.to - Vec3(2, 0, 5 - std::numbers::sqrt2)).norm(), 1e-5);
}

TEST(Measuring, WhatLiesInACavityDoesNotOverlap) {
  const Mesh outer = box_mesh({0, 0, 0}, {10, 10, 10});
  const Mesh inner = box_mesh({3, 4, 4}, {6, 6, 6});
  EXPECT_NEAR(overlap_mm3(outer, inner), 12, 1e-9);
  EXPECT_NEAR(least_distance(outer, inner).length(), 3, 1e-9);
  EXPECT_NEAR(overlap_mm3(joined(outer, inside_out(box_mesh({2, 2, 2}, {8, 8, 8}))), inner), 0,
              1e-9);
}

TEST(Measuring, AgreesWithLookingAtAllPairs) {
  for (std::uint32_t seed = 1; seed <= 6; ++seed) {
    const Mesh mesh = mesh_with(random_segmentation(seed)).front().surfaces.front().mesh();
    const Vec3f corner = bounding_box(mesh).max();
    const Mesh box = box_mesh(corner, corner + Vec3f::Constant(5));
    double longest = 0;
    for (const Vec3f& a : mesh.points_lps) {
      for (const Vec3f& b : mesh.points_lps) longest = std::max<double>(longest, (a - b).norm());
    }
    EXPECT_NEAR(largest_diameter(mesh).length(), longest, 1e-4);
    // All of the mesh lies where the box's corner is its nearest point.
    const Vec3 tip = corner.cast<double>();
    EXPECT_NEAR(least_distance(mesh, box).length(), (nearest_on_mesh(mesh, tip).point - tip).norm(),
                1e-9);
    EXPECT_NEAR(overlap_mm3(mesh, mesh) / measure(mesh, analyse_topology(mesh)).volume_mm3, 1,
                1e-6);
  }
}

TEST(Measuring, ADifferenceIsWhatWasGained) {
  const Mesh before = box_mesh({0, 0, 0}, {40, 40, 10});
  const Mesh neighbour = box_mesh({0, 0, 10}, {40, 40, 20});
  const Mesh after = pull_surface(before, {{20, 20, 10}, 6}, {0, 0, 3});
  // The integral of (1 - r^2)^2 over a disc is a third of its area.
  const double bump_mm3 = 3 * std::numbers::pi * 36 / 3;
  EXPECT_NEAR(overlap_mm3(difference_of(after, before), neighbour) / bump_mm3, 1, 0.02);
  EXPECT_NEAR(overlap_mm3(difference_of(before, after), neighbour), -overlap_mm3(after, neighbour),
              1e-6);
  EXPECT_EQ(overlap_mm3(difference_of(after, after), neighbour), 0);
}

}  // namespace
}  // namespace segsurf::testing
