#include <gtest/gtest.h>

#include "pipeline/methods/lar/boundary.h"
#include "tests/support/oracle.h"
#include "tests/support/shapes.h"

namespace segsurf::testing {
namespace {

Profile lar_with(double iterations) {
  return {.base = "lar",
          .parameters = {{"iterations", {iterations}}, {"fall_back", {0}}, {"min_dice", {0}}}};
}

TEST(Lar, TheBoundaryOfABoundaryIsEmpty) {
  const lar::Brick brick{4};
  EXPECT_EQ(brick.boundary_of_voxels().nonZeros(), 6 * 64);
  EXPECT_EQ(brick.boundary_of_faces().nonZeros(), 4 * 3 * 4 * 4 * 5);
  EXPECT_EQ(lar::Operator(brick.boundary_of_faces() * brick.boundary_of_voxels()).cwiseAbs().sum(),
            0);
}

TEST(Lar, EveryBrickSizeGivesTheSameBoundary) {
  for (std::uint32_t seed = 0; seed < 6; ++seed) {
    const Segmentation input = random_segmentation(seed);
    const auto whole = lar::find_boundaries(input, 32);
    EXPECT_EQ(std::ssize(whole[0]), count_boundary_faces(input.segments[0].mask));
    for (const int side : {1, 2, 5, 8})
      EXPECT_TRUE(lar::find_boundaries(input, side) == whole) << side;
  }
}

TEST(Lar, UnsmoothedItHasTheVolumeOfItsVoxels) {
  const Grid grid = make_regular_grid({20, 20, 20}, {0.5, 0.75, 2}, {0, 0, 0});
  const Mask ball = ball_mask(grid, {5, 7, 20}, 4.5);
  EXPECT_NEAR(
      mesh_with(segmentation_of(grid, {ball}), lar_with(0))[0].surfaces[0].measures().volume_mm3,
      volume_mm3(ball, grid), 1e-6);
}

TEST(Lar, VoxelsThatTouchAtEdgesAndCornersGiveAManifold) {
  const Grid grid = unit_grid(2);
  for (int bits = 1; bits < 256; ++bits) {
    const Mask mask = make_mask({{0, 0, 1}, {1, 1, 2}}, [bits](const Voxel& v) {
      return (bits >> (v.column + 2 * v.row + 4 * v.plane - 4) & 1) != 0;
    });
    const MeshedSegment meshed = mesh_with(segmentation_of(grid, {mask}), lar_with(0))[0];
    ASSERT_TRUE(is_sound_by_cgal(meshed.surfaces[0].mesh())) << bits;
    EXPECT_EQ(meshed.agreement.wrong_voxels, 0);
    EXPECT_NEAR(meshed.surfaces[0].measures().volume_mm3 / volume_mm3(mask, grid), 1, 0.01);
  }
}

TEST(Lar, SmoothingLeavesRandomVolumesSound) {
  for (std::uint32_t seed = 0; seed < 10; ++seed) {
    for (const MeshedSegment& meshed : mesh_with(random_segmentation(seed), lar_with(15)))
      EXPECT_TRUE(is_sound_by_cgal(meshed.surfaces[0].mesh())) << seed;
  }
}

}  // namespace
}  // namespace segsurf::testing
