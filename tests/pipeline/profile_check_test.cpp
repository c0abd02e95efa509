// What a profile means in the library, and what the result says about cleaning.

#include <gmock/gmock.h>

#include "config/profiles.h"
#include "pipeline/certify/inspect.h"
#include "tests/support/scratch.h"
#include "tests/support/shapes.h"

namespace segsurf::testing {
namespace {

/// A box with a cavity of one voxel, and an island of two.
Segmentation speckled_box() {
  const Mask hollow = subtract(box_mask({1, 1, 1}, {7, 7, 7}), box_mask({4, 4, 4}, {4, 4, 4}));
  return segmentation_of(unit_grid(12), {unite(hollow, box_mask({10, 1, 1}, {10, 2, 1}))});
}

TEST(ProfileCheck, ABaseBringsItsDefaults) {
  EXPECT_EQ(Profile{.base = "smooth"}.tolerance_mm, std::nullopt);
  EXPECT_FALSE(Profile{.base = "full"}.simplify);
  for (const BuiltInProfile& built_in : built_in_profiles())
    EXPECT_EQ(Profile{.base = built_in.profile.base},
              config::parse_profile("base=" + built_in.profile.base));
}

TEST(ProfileCheck, RefusesBeforeTouchingTheMasks) {
  const std::vector<std::pair<Profile, std::string>> cases{
      {{.base = "smoth"}, "base is 'smoth'; expected one of: faithful"},
      {{.base = ""}, "base is"},
      {{.tolerance_mm = -1}, "tolerance_mm is -1"},
      {{.tolerance_mm = NAN}, "tolerance_mm is nan"},
      {{.max_triangles = -5}, "max_triangles"},
      {{.fractional_threshold = 0}, "fractional_threshold"},
      {{.contour_resolution_mm = INFINITY}, "contour_resolution_mm"},
      {{.max_deviation_mm = 0}, "max_deviation_mm"},
      {{.base = "ram", .tolerance_mm = 1}, "based on: faithful"},
      {{.parameters = {{"sigma", {0.1}}}}, "'sigma' is no key"},
      {{.base = "rag", .parameters = {{"sigma", {}}}}, "0 values"},
      {{.base = "lar", .parameters = {{"iterations", {1.5}}}}, "whole number"},
      {{.base = "nurbs", .parameters = {{"control_point.a.1", {0, 0, 0, 1}}}}, "an index"},
  };
  for (auto each : cases) {
    each.first.min_island_mm3 = 5;
    Segmentation input = speckled_box();
    StageClock clock;
    EXPECT_THAT(error_of<InvalidProfile>([&] { mesh_segmentation(input, each.first, clock); }),
                ::testing::HasSubstr(each.second));
    EXPECT_EQ(input.segments[0].mask, speckled_box().segments[0].mask);
  }
}

TEST(ProfileCheck, ReadsTheTextOfThisVersionAndOfTheFirst) {
  const Profile profile{.base = "smooth", .max_deviation_mm = 2.5, .find_native_grid = false};
  EXPECT_EQ(config::parse_profile(to_string(profile)), profile);
  EXPECT_EQ(config::parse_profile(
                "base=rag simplify=true tolerance_mm=0 min_island_mm3=0 fill_cavities=false "
                "max_triangles=0 split_pieces=false fractional_threshold=0.5 "
                "contour_resolution_mm=0.5 sigma=0.1"),
            (Profile{.base = "rag", .parameters = {{"sigma", {0.1}}}}));
}

TEST(CleanedMasks, AreDescribedAsSuch) {
  const MeshedSegment cleaned =
      mesh_with(speckled_box(), {.min_island_mm3 = 5, .fill_cavities = true})[0];
  EXPECT_EQ(cleaned.cleaning.removed_voxels, 2);
  EXPECT_EQ(cleaned.cleaning.added_voxels, 1);
  const std::string text = cleaned.processing.value().description;
  EXPECT_THAT(text, ::testing::StartsWith("Cleaned: 2 voxels removed, 1 added"));
  EXPECT_THAT(text, ::testing::Not(::testing::HasSubstr("changes side")));
  EXPECT_LE(text.size(), 64U);
  EXPECT_FALSE(mesh_with(speckled_box(), {.min_island_mm3 = 1})[0].cleaning.changed());
}

TEST(SplitPieces, ShareOneBound) {
  const MeshedSegment meshed = mesh_with(speckled_box(), {.split_pieces = true})[0];
  ASSERT_EQ(meshed.surfaces.size(), 2U);
  for (const CertifiedSurface& piece : meshed.surfaces)
    EXPECT_TRUE(piece.deviation().value().shared);
}

TEST(Nesting, EachShellMustFaceAwayFromTheSolid) {
  const auto cube = [](float low, float high) {
    return box_mesh(Vec3f::Constant(low), Vec3f::Constant(high));
  };
  const Mesh hollow = joined(cube(0, 9), inside_out(cube(2, 7)));
  EXPECT_TRUE(inspect(joined(joined(hollow, cube(4, 5)), cube(11, 12))).finite_volume);
  EXPECT_FALSE(inspect(joined(hollow, inside_out(cube(4, 5)))).finite_volume);
  EXPECT_FALSE(inspect(joined(hollow, inside_out(cube(11, 12)))).finite_volume);
  EXPECT_FALSE(inspect(joined(cube(0, 9), cube(2, 7))).finite_volume);
}

}  // namespace
}  // namespace segsurf::testing
