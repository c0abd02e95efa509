#include <gmock/gmock.h>

#include <random>

#include "pipeline/volume/bit_runs.h"
#include "pipeline/volume/value_cuts.h"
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

TEST(ValueCuts, FollowARampAndLeaveAStepInTheMiddle) {
  const Grid grid = make_regular_grid({8, 1, 1}, {1, 1, 1}, {0, 0, 0});
  std::vector<float> values{0, 100, 300, 900, 900, 900, 0, 0};
  const ThresholdOptions bone{150, 1000};
  const EdgeCuts cuts = cuts_at_threshold(values, grid, threshold(values, grid, bone), bone);
  EXPECT_EQ(cuts.find({1, 0, 1}, 0), 0.25F);
  EXPECT_EQ(cuts.all().size(), 1);

  const ThresholdOptions air{-1000, 250};
  EXPECT_EQ(cuts_at_threshold(values, grid, threshold(values, grid, air), air).find({1, 0, 1}, 0),
            0.75F);
}

}  // namespace
}  // namespace segsurf::testing
