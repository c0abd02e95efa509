#include <gmock/gmock.h>

#include <numbers>

#include "pipeline/base/errors.h"
#include "pipeline/volume/phantom.h"
#include "tests/support/oracle.h"
#include "tests/support/scratch.h"
#include "tests/support/shapes.h"

namespace segsurf::testing {
namespace {

std::int64_t triangles_of(std::span<const MeshedSegment> meshed) {
  std::int64_t sum = 0;
  for (const MeshedSegment& segment : meshed)
    sum += std::ssize(segment.surfaces.at(0).mesh().triangles);
  return sum;
}

TEST(Faithful, FindsTheSphereBehindItsVoxels) {
  const Grid grid = unit_grid(48);
  const Vec3 centre(23.3, 23.6, 24.1);
  const Mesh mesh =
      mesh_with(segmentation_of(grid, {ball_mask(grid, centre, 20)}))[0].surfaces[0].mesh();
  double distances = 0;
  double angles = 0;
  for (std::size_t i = 0; i < mesh.points_lps.size(); ++i) {
    const Vec3 ray = mesh.points_lps[i].cast<double>() - centre;
    angles += std::acos(std::min(1.0, ray.normalized().dot(mesh.normals[i].cast<double>()))) * 180 /
              std::numbers::pi;
  }
  for (const auto& [a, b, c] : mesh.triangles) {
    const Vec3f inner = (4 * mesh.points_lps[a] + mesh.points_lps[b] + mesh.points_lps[c]) / 6;
    distances += std::abs((inner.cast<double>() - centre).norm() - 20);
  }
  EXPECT_LT(distances / static_cast<double>(mesh.triangles.size()), 0.06);
  EXPECT_LT(angles / static_cast<double>(mesh.points_lps.size()), 2.5);
}

TEST(Faithful, KeepsVolumesWithAFractionOfTheTriangles) {
  const Segmentation phantom = make_phantom({1.5, 1.5, 1.5});
  const auto meshed = mesh_with(phantom);
  std::int64_t faces = 0;
  for (const MeshedSegment& segment : meshed) {
    const Mask& mask = phantom.segments[segment.segment].mask;
    faces += count_boundary_faces(mask);
    EXPECT_NEAR(segment.surfaces[0].measures().volume_mm3 / volume_mm3(mask, phantom.grid), 1,
                0.01);
  }
  // Marching cubes makes two triangles for each face.
  EXPECT_LT(triangles_of(meshed), 2 * faces / 8);
}

TEST(Faithful, KeepsASlantedThreadInOnePiece) {
  const Mask thread =
      make_mask({{0, 0, 1}, {9, 9, 1}}, [](const Voxel& v) { return v.column == v.row; });
  EXPECT_EQ(mesh_with(segmentation_of(unit_grid(10), {thread}))[0].surfaces[0].measures().pieces,
            1U);
}

TEST(Faithful, PutsOverlappingSegmentsInSeparateLayers) {
  const auto meshed = mesh_with(segmentation_of(
      unit_grid(10), {box_mask({1, 1, 1}, {5, 5, 5}), box_mask({4, 4, 4}, {8, 8, 8})}));
  EXPECT_NE(meshed[0].layer, meshed[1].layer);
  for (const MeshedSegment& segment : meshed)
    EXPECT_EQ(winding_number(segment.surfaces[0].mesh(), {4, 4, 4}), 1);
}

TEST(Faithful, FailsWhereCoordinatesCannotTellVoxelsApart) {
  const Grid grid = make_regular_grid({4, 4, 4}, {0.001, 0.001, 0.001}, {9e4, 9e4, 9e4});
  EXPECT_THROW(mesh_with(segmentation_of(grid, {box_mask({1, 1, 1}, {2, 2, 2})})), MeshingFailed);
}

TEST(Smooth, EvensOutJitterBetweenSlicesAndKeepsTheVolume) {
  const Grid grid = unit_grid(44);
  const Mask mask = make_mask({{0, 0, 2}, {43, 43, 42}}, [](const Voxel& v) {
    return std::hypot(v.column - 21.2 - v.plane % 2, v.row - 21.4) < 16;
  });
  const Segmentation input = segmentation_of(grid, {mask});
  const Measures faithful = mesh_with(input)[0].surfaces[0].measures();
  const Measures smooth =
      mesh_with(input, {.base = "smooth", .tolerance_mm = std::nullopt})[0].surfaces[0].measures();
  const double cylinder_mm2 = 2 * std::numbers::pi * 16 * (16 + 41);
  EXPECT_LT(smooth.area_mm2, cylinder_mm2);
  EXPECT_LT(smooth.area_mm2, faithful.area_mm2);
  EXPECT_NEAR(smooth.volume_mm3 / volume_mm3(mask, grid), 1, 0.01);
}

class ProfileOptions : public ::testing::Test {
 protected:
  Mask cavity = box_mask({4, 4, 4}, {4, 4, 4});
  Segmentation input =
      segmentation_of(unit_grid(12), {unite(subtract(box_mask({1, 1, 1}, {7, 7, 7}), cavity),
                                            box_mask({10, 10, 10}, {11, 10, 10}))});
};

TEST_F(ProfileOptions, IslandsGoOnlyBelowTheVolume) {
  EXPECT_EQ(mesh_with(input, {.min_island_mm3 = 2})[0].surfaces[0].measures().pieces, 2U);
  EXPECT_EQ(mesh_with(input, {.min_island_mm3 = 2.1})[0].surfaces[0].measures().pieces, 1U);
  EXPECT_THROW(mesh_with(input, {.min_island_mm3 = 1000}), InputRefused);
}

TEST_F(ProfileOptions, CavitiesAreFilledUnlessAnotherSegmentIsThere) {
  EXPECT_EQ(winding_number(mesh_with(input)[0].surfaces[0].mesh(), {4, 4, 4}), 0);
  EXPECT_EQ(
      winding_number(mesh_with(input, {.fill_cavities = true})[0].surfaces[0].mesh(), {4, 4, 4}),
      1);
  input.segments.push_back({2, "tumour", cavity});
  EXPECT_EQ(
      winding_number(mesh_with(input, {.fill_cavities = true})[0].surfaces[0].mesh(), {4, 4, 4}),
      0);
}

TEST_F(ProfileOptions, EachPieceKeepsItsCavities) {
  const auto surfaces = mesh_with(input, {.split_pieces = true})[0].surfaces;
  ASSERT_EQ(surfaces.size(), 2U);
  EXPECT_EQ(winding_number(surfaces[0].mesh(), {4, 4, 4}), 0);
  EXPECT_EQ(winding_number(surfaces[0].mesh(), {2, 2, 2}), 1);
  EXPECT_EQ(winding_number(surfaces[1].mesh(), {10, 10, 10}), 1);
}

TEST_F(ProfileOptions, ABudgetIsMetOrTheFailureSaysWhatIsNeeded) {
  const Grid grid = unit_grid(40);
  const Segmentation ball = segmentation_of(grid, {ball_mask(grid, {19.3, 19.6, 20}, 17)});
  EXPECT_GT(triangles_of(mesh_with(ball)), 200);
  EXPECT_LE(triangles_of(mesh_with(ball, {.tolerance_mm = 1.5, .max_triangles = 200})), 200);
  EXPECT_THAT(error_of<MeshingFailed>([&] { mesh_with(ball, {.max_triangles = 20}); }),
              ::testing::HasSubstr("max_triangles is 20, but"));
}

TEST_F(ProfileOptions, AreRecordedInTheAlgorithmParameters) {
  EXPECT_THAT(
      mesh_with(input, {.min_island_mm3 = 2.5, .fill_cavities = true})[0].generation.parameters,
      ::testing::HasSubstr("min_island_mm3=2.5 fill_cavities=true"));
}

}  // namespace
}  // namespace segsurf::testing
