#include <gmock/gmock.h>

#include <random>

#include "pipeline/base/errors.h"
#include "pipeline/volume/bit_runs.h"
#include "pipeline/volume/contours.h"
#include "pipeline/volume/stack.h"
#include "tests/support/shapes.h"

namespace segsurf::testing {
namespace {

TEST(BitRuns, AgreeWithReadingEachBitAtAnyOffset) {
  std::mt19937 engine(3);
  for (int trial = 0; trial < 300; ++trial) {
    const FrameShape shape{1, 1 + static_cast<int>(engine() % 9),
                           1 + static_cast<int>(engine() % 700)};
    const std::size_t first = engine() % 20;
    std::vector<std::uint8_t> bytes(
        (first + static_cast<std::size_t>(shape.rows) * shape.columns + 7) / 8,
        trial % 2 == 0 ? 0 : 255);
    for (int i = 0; i < trial % 40; ++i) bytes[engine() % bytes.size()] = engine();
    std::vector<segsurf::Run> runs;
    append_bit_runs(bytes, first, shape, runs);
    const Mask expected =
        make_mask({{0, 0, 1}, {shape.columns - 1, shape.rows - 1, 1}}, [&](const Voxel& v) {
          const std::size_t bit =
              first + static_cast<std::size_t>(v.row) * shape.columns + v.column;
          return (bytes[bit / 8] >> bit % 8 & 1) != 0;
        });
    ASSERT_TRUE(Mask(runs) == expected) << trial;
  }
}

TEST(Masks, UniteAndSubtractLikeSets) {
  for (std::uint32_t seed = 0; seed < 20; ++seed) {
    const Mask a = random_segmentation(seed).segments[0].mask;
    const Mask b = random_segmentation(seed + 50).segments[0].mask;
    const VoxelBox all{{0, 0, 0}, {20, 20, 20}};
    EXPECT_TRUE(unite(a, b) ==
                make_mask(all, [&](const Voxel& v) { return a.contains(v) || b.contains(v); }));
    EXPECT_TRUE(subtract(a, b) ==
                make_mask(all, [&](const Voxel& v) { return a.contains(v) && !b.contains(v); }));
  }
}

/// The depths of the planes that frames at these depths make.
std::vector<double> planes_of(const std::vector<double>& depths, double spacing_mm,
                              double thickness_mm = 7) {
  FrameStack stack{{1, 0, 0}, {0, 1, 0}, 4, 4};
  for (const double depth : depths)
    stack.frames.push_back({{0, 0, depth}, spacing_mm, thickness_mm});
  std::vector<double> planes;
  for (const Vec3& origin : place_frames(stack, Gaps::hold_empty_planes).grid.origins_lps)
    planes.push_back(origin.z());
  return planes;
}

TEST(PlacingFrames, PositionsDecideAndGapsHoldEmptyPlanes) {
  EXPECT_THAT(planes_of({8, 0, 2, 2}, 0), ::testing::ElementsAre(-2, 0, 2, 4, 6, 8, 10));
}

TEST(PlacingFrames, TheDeclaredSpacingCountsOnlyIfThePositionsAgree) {
  EXPECT_THAT(planes_of({0, 4}, 2), ::testing::ElementsAre(-2, 0, 2, 4, 6));
  EXPECT_THAT(planes_of({0, 4}, 3), ::testing::ElementsAre(-4, 0, 4, 8));
}

TEST(PlacingFrames, ThicknessServesOnlyASinglePlane) {
  EXPECT_THAT(planes_of({1}, 0), ::testing::ElementsAre(-6, 1, 8));
  EXPECT_THROW(planes_of({1}, 0, 0), InputRefused);
}

TEST(PlacingFrames, RefusesAGridBeyondTheLimit) {
  EXPECT_THROW(planes_of({0, 0.1, 9000}, 0), InputRefused);
}

TEST(Contours, AHoleAndAKeyholeGiveTheSameVoxels) {
  std::vector<std::vector<Contour>> outlines(2);
  for (const double z : {0.0, 2.0, 4.0}) {
    outlines[0].push_back({{0, 0, z}, {20, 0, z}, {20, 20, z}, {0, 20, z}});
    outlines[0].push_back({{5, 5, z}, {15, 5, z}, {15, 15, z}, {5, 15, z}});
    outlines[1].push_back({{0, 0, z},
                           {20, 0, z},
                           {20, 20, z},
                           {0, 20, z},
                           {0, 0, z},
                           {5, 5, z},
                           {5, 15, z},
                           {15, 15, z},
                           {15, 5, z},
                           {5, 5, z}});
  }
  const RasterisedContours filled = rasterise_contours(outlines, 0.5);
  EXPECT_TRUE(filled.masks[0] == filled.masks[1]);
  EXPECT_NEAR(volume_mm3(filled.masks[0], filled.grid), 300 * 6, 20);
}

}  // namespace
}  // namespace segsurf::testing
