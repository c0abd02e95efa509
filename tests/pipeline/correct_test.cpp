// The tools of a correction, judged by CGAL and by shapes of known size.
#include <gmock/gmock.h>

#include <numbers>
#include <random>
#include <set>

#include "pipeline/correct/tools.h"
#include "pipeline/measure/overlap.h"
#include "pipeline/mesh/closest.h"
#include "tests/support/oracle.h"
#include "tests/support/shapes.h"

namespace segsurf::testing {
namespace {

using Cause = EditRefused::Cause;

Measures sound_measures(const Mesh& mesh) {
  EXPECT_TRUE(is_sound_by_cgal(mesh));
  return CertifiedSurface::solid(mesh).value().measures();
}

template <class Tool>
std::optional<EditRefused> refusal_of(const Tool& tool) {
  try {
    tool();
  } catch (const EditRefused& error) {
    return error;
  }
  return {};
}

double distance_to(const Mesh& mesh, const Vec3& point) {
  return (nearest_on_mesh(mesh, point).point - point).norm();
}

void expect_kept_beyond(const Ball& ball, const Mesh& before, const Mesh& after) {
  std::set<std::array<float, 3>> points;
  for (const Vec3f& point : after.points_lps) points.insert({point.x(), point.y(), point.z()});
  for (const Vec3f& point : before.points_lps) {
    if ((point.cast<double>() - ball.centre_lps).norm() <= ball.radius_mm) continue;
    ASSERT_TRUE(points.contains({point.x(), point.y(), point.z()})) << point.transpose();
  }
}

/// Twelve triangles, each far larger than any tool.
Mesh slab() {
  return box_mesh({0, 0, 0}, {200, 200, 20});
}

TEST(Pull, MovesItsPointByTheDragOnAnyTriangleAndFromBesideIt) {
  for (const double beside_mm : {0.0, 3.0, -6.0}) {
    const Ball ball{{70, 120, 20 + beside_mm}, 8};
    const Mesh pulled = pull_surface(slab(), ball, {0, 0, 5});
    sound_measures(pulled);
    EXPECT_NEAR(bounding_box(pulled).max().z(), 25, 0.15);
    EXPECT_LT(distance_to(pulled, {70, 120, 25}), 0.15);
    EXPECT_LT(pulled.triangles.size(), 3000U);
    // Beyond the triangles on the rim, the surface itself has not moved.
    for (const Vec3& far : {Vec3(80, 120, 20), Vec3(70, 110, 20), Vec3(150, 30, 20)})
      EXPECT_LT(distance_to(pulled, far), 1e-9);
  }
}

TEST(Pull, FallsOffWithoutACreaseOrATip) {
  const Mesh pulled = pull_surface(slab(), {{70, 120, 20}, 20}, {0, 0, 4});
  for (const Triangle& triangle : pulled.triangles) {
    const auto [a, b, c] = corners_of(pulled, triangle);
    const double from_middle_mm = ((a + b + c) / 3 - Vec3(70, 120, 0)).head<2>().norm();
    if (a.z() < 20 || from_middle_mm > 30) continue;
    const double slope = std::acos(std::min(1.0, (b - a).cross(c - a).normalized().z()));
    EXPECT_LT(slope, from_middle_mm < 1.5 || from_middle_mm > 19.5 ? 0.12 : 0.34);
  }
}

TEST(Pull, WithNoDragChangesNothing) {
  const Mesh pulled = pull_surface(slab(), {{70, 120, 20}, 8}, Vec3::Zero());
  EXPECT_EQ(pulled.points_lps, slab().points_lps);
  EXPECT_EQ(pulled.triangles, slab().triangles);
}

TEST(Pull, IsRefusedWhereItWouldCrossMissOrSwallow) {
  const auto crossing = refusal_of([] { pull_surface(slab(), {{70, 120, 20}, 8}, {0, 0, -30}); });
  EXPECT_NEAR(crossing.value().place_lps.value().z(), 0, 1e-3);
  EXPECT_LT((crossing.value().place_lps.value() - Vec3(70, 120, 0)).norm(), 8);
  EXPECT_EQ(refusal_of([] {
              pull_surface(slab(), {{70, 120, 30}, 8}, {0, 0, 1});
            })
                .value()
                .cause,
            Cause::missed);
  // No triangles cross here: the speck ends up wholly inside the slab.
  const Mesh with_speck = joined(slab(), box_mesh({69.5, 119.5, 30}, {70.5, 120.5, 31}));
  EXPECT_EQ(refusal_of([&] {
              pull_surface(with_speck, {{70, 120, 20}, 9}, {0, 0, 20});
            })
                .value()
                .cause,
            Cause::unsound);
}

TEST(SmoothPatch, TakesOutAPimpleAndKeepsTheVolume) {
  const Mesh pimpled = pull_surface(slab(), {{70, 120, 20}, 2}, {0, 0, 2});
  const Ball ball{{70, 120, 21}, 15};
  const Mesh smoothed = smooth_patch(pimpled, ball);
  EXPECT_LT(bounding_box(smoothed).max().z(), 20.3);
  EXPECT_NEAR(sound_measures(smoothed).volume_mm3, sound_measures(pimpled).volume_mm3, 0.01);
  expect_kept_beyond(ball, pimpled, smoothed);
}

TEST(SmoothPatch, NeitherThinsAVesselNorTouchesThePieceBesideIt) {
  const Mesh beside = box_mesh({0, 5, 0}, {80, 8, 3});
  const Mesh smoothed =
      smooth_patch(joined(box_mesh({0, 0, 0}, {80, 3, 3}), beside), {{40, 0, 1}, 20});
  EXPECT_GT(distance_to(smoothed, {40, 1.5, 1.5}), 1.4);
  EXPECT_LT(distance_to(smoothed, {40, 5, 3}), 1e-9);
  EXPECT_GT(distance_to(smoothed, {40, 0, 3}), 0.05) << "its own edges are rounded";
}

TEST(SmoothPatch, DoesNotNarrowAVesselWhereItLeavesAnOrgan) {
  const Grid grid = unit_grid(60);
  const Mask mask = unite(ball_mask(grid, {25, 25, 20}, 17), box_mask({23, 23, 30}, {26, 26, 57}));
  const Mesh mesh = mesh_with(segmentation_of(grid, {mask})).front().surfaces.front().mesh();
  for (const double radius_mm : {10, 20, 40}) {
    const Mesh smoothed = smooth_patch(mesh, {{27, 24.5, 38}, radius_mm});
    for (const float height : {41.0F, 45.0F, 50.0F}) {
      const Mesh slice = box_mesh({0, 0, height}, {60, 60, height + 1});
      EXPECT_NEAR(overlap_mm3(smoothed, slice) / overlap_mm3(mesh, slice), 1, 0.08) << height;
    }
  }
}

TEST(RemovePiece, TakesItsCavitiesButNotWhatLiesInThem) {
  const Mesh shell =
      joined(box_mesh({0, 0, 0}, {10, 10, 10}), inside_out(box_mesh({2, 2, 2}, {8, 8, 8})));
  const Mesh nested = joined(shell, box_mesh({4, 4, 4}, {6, 6, 6}));
  EXPECT_EQ(CertifiedSurface::solid(nested).value().split().size(), 2U);
  EXPECT_FLOAT_EQ(sound_measures(remove_piece(nested, {{0, 5, 5}, 1})).volume_mm3, 8);
  EXPECT_FLOAT_EQ(sound_measures(remove_piece(nested, {{2, 5, 5}, 1})).volume_mm3, 1000);
  EXPECT_FLOAT_EQ(sound_measures(remove_piece(nested, {{4, 5, 5}, 1})).volume_mm3, 1000 - 216);
  EXPECT_EQ(refusal_of([&] {
              remove_piece(shell, {{0, 5, 5}, 1});
            })
                .value()
                .cause,
            Cause::nothing_left);
  EXPECT_EQ(refusal_of([&] {
              remove_piece(nested, {{-3, 5, 5}, 1});
            })
                .value()
                .cause,
            Cause::missed);
}

TEST(Cut, TakesAwayKnownVolumes) {
  using std::numbers::pi;
  const auto lost = [](const Mesh& rest) {
    return 200 * 200 * 20 - sound_measures(rest).volume_mm3;
  };
  EXPECT_NEAR(lost(cut_ball(slab(), {{70, 120, 20}, 9})) / (2 * pi / 3 * 729), 1, 0.01);
  EXPECT_NEAR(lost(cut_plane(slab(), {70, 120, 15}, {0, 0, 1}, {})), 200 * 200 * 5, 1);
  EXPECT_NEAR(lost(cut_plane(slab(), {70, 120, 15}, {0, 0, 1}, 10)) / (pi * 100 * 5), 1, 0.003);
  // So shallow that the knife's edges have hardly parted where they meet the surface.
  EXPECT_NEAR(lost(cut_plane(slab(), {70, 120, 19.99}, {0, 0, 1}, 2)), pi * 4 * 0.01, 0.01);
  // Through edges and corners exactly.
  EXPECT_NEAR(lost(cut_plane(slab(), {100, 100, 0}, {1, 1, 0}, {})), 200 * 200 * 10, 50);
  EXPECT_EQ(refusal_of([] { cut_ball(slab(), {{70, 120, 10}, 5}); }).value().cause, Cause::missed);
  EXPECT_EQ(refusal_of([] {
              cut_plane(slab(), {0, 0, 30}, {0, 0, 1}, {});
            })
                .value()
                .cause,
            Cause::missed);
  EXPECT_EQ(refusal_of([] {
              cut_plane(slab(), {0, 0, 30}, {0, 0, -1}, {});
            })
                .value()
                .cause,
            Cause::nothing_left);
}

TEST(Solid, IsOnlyWhatIsSound) {
  const Mesh box = box_mesh({0, 0, 0}, {2, 2, 2});
  Mesh open = box;
  open.triangles.pop_back();
  for (const Mesh& unsound : {open, inside_out(box), joined(box, box_mesh({1, 1, 1}, {3, 3, 3})),
                              joined(box, box_mesh({0.5, 0.5, 0.5}, {1, 1, 1})), Mesh()})
    EXPECT_FALSE(CertifiedSurface::solid(unsound));
}

class RandomEdits : public ::testing::TestWithParam<std::uint32_t> {};

/// Noise and blobs have handles, cavities, specks and walls that all but touch.
TEST_P(RandomEdits, StaySoundAndLocal) {
  const Segmentation input = random_segmentation(GetParam());
  Mesh mesh = mesh_with(input).front().surfaces.front().mesh();
  std::mt19937 dice(GetParam());
  std::normal_distribution<> normal;
  int done = 0;
  for (int step = 0; step < 8; ++step) {
    const auto [a, b, c] = corners_of(mesh, mesh.triangles[dice() % mesh.triangles.size()]);
    const Ball ball{(a + b + c) / 3, (1 + step / 2.0) * input.grid.voxel_size_mm()};
    const Vec3 drag =
        0.3 * ball.radius_mm * Vec3{normal(dice), normal(dice), normal(dice)}.normalized();
    const Mesh before = mesh;
    const auto refusal = refusal_of([&] {
      if (step % 4 == 3) mesh = cut_ball(mesh, ball);
      if (step % 4 == 2) mesh = smooth_patch(mesh, ball);
      if (step % 4 < 2) mesh = pull_surface(mesh, ball, drag);
    });
    if (refusal) continue;
    ++done;
    sound_measures(mesh);
    expect_kept_beyond(ball, before, mesh);
    if (step % 4 >= 2) continue;
    EXPECT_LT(distance_to(mesh, ball.centre_lps + drag), 0.05 * drag.norm());
    EXPECT_EQ(analyse_topology(mesh).genus, analyse_topology(before).genus);
  }
  EXPECT_GE(done, 5);
}

INSTANTIATE_TEST_SUITE_P(Seeds, RandomEdits, ::testing::Range(1U, 9U));

}  // namespace
}  // namespace segsurf::testing
