#include "pipeline/volume/native_grid.h"

#include <gmock/gmock.h>

#include <random>

#include "tests/support/shapes.h"
#include "tests/support/true_shapes.h"

namespace segsurf::testing {
namespace {

Segmentation enlarged_ring(const Vec3& spacing_mm, const Vec3& native_mm) {
  const Grid grid = shape_grid(spacing_mm);
  return segmentation_of(
      grid, {sampled_and_enlarged(ring_shape(1, 11), grid, native_mm, {0.4, 0.9, 0.2})});
}

bool is_taken_for_enlarged(const std::function<bool(const Voxel&)>& inside) {
  const Mask mask = make_mask({{1, 1, 1}, {78, 78, 78}}, inside);
  EXPECT_FALSE(mask.empty());
  return NativeGrid::find(segmentation_of(unit_grid(80), {mask})).has_value();
}

TEST(NativeGrids, AreFoundOnAnyAxisAtAnyPitch) {
  for (std::uint32_t seed = 1; seed <= 21; ++seed) {
    SCOPED_TRACE(seed);
    std::mt19937 random(seed);
    const auto between = [&random](double low, double high) {
      return low + (high - low) * static_cast<double>(random() % 1000) / 1000;
    };
    const Vec3 spacing_mm{between(0.7, 1.2), between(0.7, 1.2), between(0.7, 1.2)};
    Vec3 native_mm = Vec3::Zero();
    for (int axis = 0; axis < 3; ++axis) {
      if (((seed % 7 + 1) >> axis & 1U) != 0) native_mm[axis] = between(1.6, 3);
    }
    const Grid grid = shape_grid(spacing_mm);
    const TrueShape shape = ring_shape(seed, 12);
    const Mask mask =
        sampled_and_enlarged(shape, grid, native_mm, {between(0, 1), between(0, 1), between(0, 1)});

    const auto native = NativeGrid::find(segmentation_of(grid, {mask}));
    if (!native) FAIL() << "none was found";
    const Vec3 expected_mm = native_mm.cwiseMax(spacing_mm);
    EXPECT_LT((native->spacing_mm() - expected_mm).cwiseQuotient(expected_mm).cwiseAbs().maxCoeff(),
              0.04);
    // The grid is in the right place if sampling the shape on it gives nearly the same voxels.
    EXPECT_GT(compare(native->reduce(mask), sampled(shape, native->grid())).dice, 0.98);
  }
}

TEST(NativeGrids, AreNotSeenInDrawnSolids) {
  EXPECT_FALSE(is_taken_for_enlarged([](const Voxel& v) { return v.column < 40 && v.row < 60; }));
  EXPECT_FALSE(is_taken_for_enlarged([](const Voxel& v) {  // A cylinder.
    return std::hypot(v.column - 40, v.row - 40) < 30 && v.plane / 10 % 7 != 0;
  }));
  EXPECT_FALSE(is_taken_for_enlarged([](const Voxel& v) {  // A slanted one.
    return std::hypot(v.column - 25 - v.plane / 3.0, v.row - 40) < 20;
  }));
  EXPECT_FALSE(is_taken_for_enlarged([](const Voxel& v) { return v.column > 3 * v.plane; }));
  EXPECT_FALSE(is_taken_for_enlarged([](const Voxel& v) {  // A pyramid.
    return std::max(std::abs(v.column - 40), std::abs(v.row - 40)) < 38 - 2 * v.plane;
  }));
  EXPECT_FALSE(is_taken_for_enlarged([](const Voxel& v) {  // Cubes in rows.
    return v.column / 4 % 2 == 1 && v.row / 4 % 2 == 1 && v.plane / 4 % 2 == 1;
  }));
  EXPECT_FALSE(is_taken_for_enlarged([](const Voxel& v) {  // Bars of many sizes, side by side.
    const int bar = v.column / 5;
    return bar % 2 == 1 && v.row < 5 * (bar * bar % 11 + 2) && v.plane < 5 * bar;
  }));
}

TEST(NativeGrids, AreNotSeenInMasksOnTheirOwnGrid) {
  for (std::uint32_t seed = 1; seed <= 200; ++seed)
    EXPECT_FALSE(NativeGrid::find(random_segmentation(seed))) << seed;
  EXPECT_FALSE(NativeGrid::find(enlarged_ring({0.6, 0.6, 4}, Vec3::Zero())));
}

TEST(NativeGrids, AreNotSeenOnceAnySegmentIsRetouched) {
  Segmentation input = enlarged_ring({0.75, 0.75, 0.75}, {3, 3, 3});
  ASSERT_TRUE(NativeGrid::find(input));
  for (int at = 40; at < 44; ++at) {
    input.segments.resize(1);
    input.segments.push_back({2, "dab", box_mask({at, at, at}, {at, at, at})});
    EXPECT_FALSE(NativeGrid::find(input)) << at;
  }
}

TEST(NativeGrids, KeepTheEndsOfAScanThatCutsThroughThem) {
  const Grid grid = make_regular_grid({72, 72, 32}, {1, 1, 1}, {0, 0, 20});
  const Mask mask = sampled_and_enlarged(ring_shape(2, 13), grid, {3, 3, 3}, {0.2, 0.2, 0.2});
  const MeshedSegment meshed = mesh_with(segmentation_of(grid, {mask}), {.base = "smooth"}).at(0);
  EXPECT_TRUE(meshed.on_native_grid);
  EXPECT_NEAR(meshed.surfaces[0].measures().volume_mm3 / volume_mm3(mask, grid), 1, 0.01);
  for (const Vec3f& point : meshed.surfaces[0].mesh().points_lps)
    ASSERT_NEAR(point.z(), 35.5, 17.5);
}

TEST(NativeGrids, EndWhereTheImagesSidesCutThroughThem) {
  for (const int axis : {0, 1}) {
    for (const int cut_off : {21, 22, 23}) {
      const Vec3 low_mm = cut_off * Vec3::Unit(axis);
      const Eigen::Vector3i size = (72 - 2 * low_mm.array()).cast<int>();
      const Grid grid = make_regular_grid({size.x(), size.y(), size.z()}, {1, 1, 1}, low_mm);
      const TrueShape ball = [](const Vec3& point) {
        return (point.array() - 35.7).matrix().norm() - 30;
      };
      const Mask mask = sampled_and_enlarged(ball, grid, {3, 3, 3}, {0.2, 0.2, 0.2});
      const MeshedSegment meshed =
          mesh_with(segmentation_of(grid, {mask}), {.base = "smooth"}).at(0);
      EXPECT_TRUE(meshed.on_native_grid);
      const Eigen::AlignedBox3f box = bounding_box(meshed.surfaces[0].mesh());
      // What is left is the bulge that any flat face gets.
      EXPECT_NEAR(box.min()[axis], cut_off - 0.5, 0.9) << axis << " " << cut_off;
      EXPECT_NEAR(box.max()[axis], 71.5 - cut_off, 0.9) << axis << " " << cut_off;
    }
  }
}

TEST(NativeGrids, AreNotSeenWhereCutsVaryWithinTheirVoxels) {
  // The shape swells and shrinks a little, but too little to reach another voxel centre.
  const TrueShape stepped = in_steps(ring_shape(1, 11), {0, 0, 3}, {0, 0, 0.2});
  const TrueShape swelling = [&stepped](const Vec3& point) {
    const double distance = stepped(point);
    return distance < 0 ? distance * (1.5 + std::sin(point.z())) : distance;
  };
  const Grid grid = shape_grid({1, 1, 1});
  Segmentation input = segmentation_of(grid, {sampled(swelling, grid)});
  ASSERT_TRUE(NativeGrid::find(input));
  input.segments[0].cuts = cuts_of(swelling, input.segments[0].mask, grid);
  EXPECT_FALSE(NativeGrid::find(input));
}

TEST(NativeGrids, KeepCutsThatWereEnlargedWithTheMask) {
  const TrueShape shape = ring_shape(1, 11);
  const Grid grid = shape_grid({1, 1, 1});
  for (const Vec3& native_mm : {Vec3(3, 3, 3), Vec3(2.5, 0, 3.3)}) {
    const TrueShape stepped = in_steps(shape, native_mm, {0.02, 0.02, 0.02});
    const Segmentation bits = segmentation_of(grid, {sampled(stepped, grid)});
    Segmentation cut = bits;
    cut.segments[0].cuts = cuts_of(stepped, bits.segments[0].mask, grid);
    const auto error_mm = [&shape](const Segmentation& input) {
      const MeshedSegment meshed = mesh_with(input, {.base = "smooth"}).at(0);
      EXPECT_TRUE(meshed.on_native_grid);
      return error_from(shape, meshed.surfaces[0].mesh()).rms_mm;
    };
    EXPECT_LT(error_mm(cut), 0.7 * error_mm(bits)) << native_mm.transpose();
  }
}

TEST(NativeGrids, TakeNoCutsFromContoursThatTraceTheirVoxels) {
  Segmentation input = enlarged_ring({1, 1, 1}, {3, 3, 0});
  std::vector<EdgeCut> cuts;
  for (const auto& [plane, row, begin, end] : input.segments[0].mask.runs()) {
    for (const int column : {begin - 1, end - 1})
      cuts.push_back(EdgeCut::at({column, row, plane}, 0, 0.9));
  }
  input.segments[0].cuts = std::make_shared<const EdgeCuts>(std::move(cuts));
  const auto native = NativeGrid::find(input);
  if (!native) FAIL() << "none was found";
  EXPECT_THAT(native->reduce(*input.segments[0].cuts).all(), ::testing::IsEmpty());
}

TEST(NativeGrids, AreUsedOnlyWhereTheProfileLeavesRoom) {
  const Segmentation input = enlarged_ring({1, 1, 1}, {2.5, 2.5, 0});
  const MeshedSegment smooth = mesh_with(input, {.base = "smooth"}).at(0);
  EXPECT_TRUE(smooth.on_native_grid);
  EXPECT_THAT(smooth.generation.parameters, ::testing::EndsWith("; native_grid_mm=2.5x2.5x1"));

  const MeshedSegment faithful = mesh_with(input).at(0);
  EXPECT_TRUE(faithful.native_spacing_mm);
  EXPECT_FALSE(faithful.on_native_grid);
  EXPECT_EQ(faithful.agreement.wrong_voxels, 0);
  EXPECT_EQ(faithful.steps_kept, StepsKept::by_base);
  const MeshedSegment tight = mesh_with(input, {.base = "smooth", .tolerance_mm = 0.6}).at(0);
  EXPECT_FALSE(tight.on_native_grid);
  EXPECT_EQ(tight.steps_kept, StepsKept::by_keys);
  EXPECT_FALSE(mesh_with(input, {.base = "smooth", .max_deviation_mm = 1.2}).at(0).on_native_grid);
  EXPECT_FALSE(
      mesh_with(input, {.base = "smooth", .find_native_grid = false}).at(0).native_spacing_mm);
}

}  // namespace
}  // namespace segsurf::testing
