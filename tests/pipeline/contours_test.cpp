#include "pipeline/volume/contours.h"

#include <gmock/gmock.h>

#include <random>

#include "pipeline/base/errors.h"
#include "pipeline/volume/slabs.h"

namespace segsurf::testing {
namespace {

using Rectangle = Eigen::AlignedBox2d;

Rectangle rectangle(double left, double top, double right, double bottom) {
  return {Eigen::Vector2d(left, top), Eigen::Vector2d(right, bottom)};
}

/// The rectangles on three planes 2 mm apart.
Outline prisms(const std::vector<Rectangle>& rectangles, bool is_xor = false) {
  Outline outline;
  for (const double z : {0.0, 2.0, 4.0}) {
    for (const Rectangle& one : rectangles) {
      const Eigen::Vector2d& a = one.min();
      const Eigen::Vector2d& b = one.max();
      outline.contours.push_back(
          {{{a.x(), a.y(), z}, {b.x(), a.y(), z}, {b.x(), b.y(), z}, {a.x(), b.y(), z}}, is_xor});
    }
  }
  return outline;
}

double filled_area(const Outline& outline) {
  const RasterisedContours filled = rasterise_outlines({&outline, 1}, {0.25});
  return volume_mm3(filled.masks[0], filled.grid) / 6;
}

TEST(Contours, CrossingOnesUniteUnlessTheyAreXor) {
  const std::vector crossing{rectangle(0, 0, 10, 10), rectangle(5, 5, 15, 15)};
  EXPECT_DOUBLE_EQ(filled_area(prisms(crossing)), 175);
  EXPECT_DOUBLE_EQ(filled_area(prisms(crossing, true)), 150);
}

TEST(Contours, ARepeatCountsOnceEvenIfRoundedAnotherWay) {
  const Rectangle outer = rectangle(0, 0, 20, 20);
  const Rectangle hole = rectangle(5, 5, 15, 15);
  EXPECT_DOUBLE_EQ(filled_area(prisms({outer, rectangle(0.01, 0.01, 19.99, 19.99)})), 400);
  EXPECT_DOUBLE_EQ(filled_area(prisms({outer, hole, hole})), 300);
  EXPECT_DOUBLE_EQ(filled_area(prisms({outer, hole, outer})), 300);
}

TEST(Contours, NestedOnesAreHolesAndIslandsByTurns) {
  const Rectangle outer = rectangle(0, 0, 20, 20);
  const Rectangle hole = rectangle(5, 5, 15, 15);
  EXPECT_DOUBLE_EQ(filled_area(prisms({rectangle(8, 8, 12, 12), outer, hole})), 316);
  EXPECT_DOUBLE_EQ(filled_area(prisms({outer, rectangle(0, 5, 10, 15)})), 300)
      << "it touches the wall";
  EXPECT_DOUBLE_EQ(filled_area(prisms({outer, hole, rectangle(10, 5, 30, 15)})), 450)
      << "a crossing contour fills half of the hole";
}

TEST(Contours, AnOutlineThatIsNotFlatIsRefusedByItsNumber) {
  std::vector<std::vector<Contour>> outlines(2);
  for (const double z : {0.0, 2.0, 4.0})
    outlines[0].push_back({{0, 0, z}, {20, 0, z}, {20, 20, z}, {0, 20, z}});
  outlines[1].push_back({{0, 0, 0}, {9, 0, 9}, {9, 9, 0}, {0, 9, 9}});
  EXPECT_THAT([&] { rasterise_contours(outlines, 0.5); },
              ::testing::ThrowsMessage<InputRefused>(::testing::HasSubstr("outline 2")));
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

/// Squares of one size are never nested.
TEST(Contours, RandomSquaresGiveTheirUnionOrTheirParity) {
  std::mt19937 engine(5);
  for (int trial = 0; trial < 100; ++trial) {
    std::vector<Rectangle> squares;
    for (std::size_t count = 2 + engine() % 5; count > 0; --count) {
      const auto x = static_cast<double>(engine() % 9);
      const auto y = static_cast<double>(engine() % 9);
      squares.push_back(rectangle(x, y, x + 4, y + 4));
    }
    const bool is_xor = trial % 2 == 1;
    const Outline outline = prisms(squares, is_xor);
    const RasterisedContours filled = rasterise_outlines({&outline, 1}, {0.5});
    const Grid& grid = filled.grid;
    const Mask expected =
        make_mask({{0, 0, 1}, {grid.columns - 1, grid.rows - 1, 3}}, [&](const Voxel& voxel) {
          const auto count = std::ranges::count_if(squares, [&](const Rectangle& square) {
            return square.contains(grid.centre_lps(voxel).head<2>());
          });
          return is_xor ? count % 2 == 1 : count > 0;
        });
    ASSERT_TRUE(filled.masks[0] == expected) << trial;
  }
}

TEST(Contours, AnObliqueOutlineCostsOnlyItself) {
  std::vector outlines(3, prisms({rectangle(0, 0, 10, 10)}));
  outlines[1] = prisms({rectangle(0, 0, 90, 90)});
  for (DrawnContour& contour : outlines[1].contours) {
    for (Vec3& point : contour.points) point = Eigen::AngleAxisd(0.3, Vec3::UnitX()) * point;
  }
  const RasterisedContours filled = rasterise_outlines(outlines, {0.5});
  EXPECT_THAT(filled.obstacles, ::testing::ElementsAre("", ::testing::HasSubstr("17 degrees"), ""));
  EXPECT_DOUBLE_EQ(volume_mm3(filled.masks[2], filled.grid), 600);

  outlines[0].wanted = outlines[2].wanted = false;
  const RasterisedContours alone = rasterise_outlines(outlines, {0.5});
  EXPECT_NEAR(volume_mm3(alone.masks[1], alone.grid), 90 * 90 * 6, 1);
}

TEST(Contours, AHoleThatCrossesItsWallIsFilledAndTold) {
  const Outline wall = prisms({rectangle(0, 0, 20, 20), rectangle(6, 3, 21, 17)});
  EXPECT_DOUBLE_EQ(filled_area(wall), 414);
  const auto doubts = rasterise_outlines({&wall, 1}, {0.5}).doubts;
  ASSERT_EQ(doubts.size(), 1);
  EXPECT_THAT(doubts[0].text, ::testing::HasSubstr("on 3 of its slices"));
}

TEST(Contours, AWallTooThinForThePixelsIsTold) {
  const Outline shell = prisms({rectangle(0, 0, 20, 20), rectangle(0.3, 0.3, 19.7, 19.7)});
  const auto doubts = rasterise_outlines({&shell, 1}, {0.5}).doubts;
  ASSERT_EQ(doubts.size(), 1);
  EXPECT_THAT(doubts[0].text, ::testing::HasSubstr("contour_resolution_mm"));
  EXPECT_TRUE(rasterise_outlines({&shell, 1}, {0.1}).doubts.empty());
}

TEST(Contours, SlabsMeetHalfWay) {
  const SlabStack stack = stack_slabs(std::vector<std::vector<double>>{{0, 2, 4}, {2}});
  EXPECT_THAT(stack.planes, ::testing::ElementsAre(-2, 0, 2, 4, 6));
  EXPECT_THAT(stack.slabs[1], ::testing::ElementsAre(::testing::FieldsAre(2, 1, 3)));
  EXPECT_THROW(stack_slabs(std::vector<std::vector<double>>{{1}}), InputRefused);
}

}  // namespace
}  // namespace segsurf::testing
