#include "server/conversion/report_json.h"

#include <gmock/gmock.h>

#include "tests/support/shapes.h"
#include "tests/support/true_shapes.h"

namespace segsurf::testing {
namespace {

TEST(Reports, AdviseSmoothOnceWhereAnEnlargedMaskKeptItsSteps) {
  const dicom::Source source{segmentation_of(
      unit_grid(8), {box_mask({1, 1, 1}, {2, 2, 2}), box_mask({4, 4, 4}, {6, 6, 6})})};
  std::vector<MeshedSegment> meshed = mesh_with(source.segmentation);
  const auto report = [&] {
    return conversion::make_report(source, meshed, std::array<std::int64_t, 2>{8, 27});
  };
  EXPECT_THAT(server::to_json(report()), ::testing::Not(::testing::HasSubstr("native_spacing_mm")));
  for (MeshedSegment& segment : meshed) segment.native_spacing_mm = Vec3(3, 3, 2.5);
  EXPECT_THAT(report().warnings, ::testing::ElementsAre(::testing::HasSubstr("3 x 3 x 2.5 mm")));
  EXPECT_THAT(report().warnings.at(0), ::testing::EndsWith("smooth would serve better"));
  for (MeshedSegment& segment : meshed) segment.steps_kept = StepsKept::by_keys;
  EXPECT_THAT(report().warnings.at(0), ::testing::HasSubstr("tolerance_mm or max_deviation_mm"));
  for (MeshedSegment& segment : meshed) segment.on_native_grid = true;
  EXPECT_THAT(report().warnings, ::testing::IsEmpty());
  EXPECT_THAT(server::to_json(report()), ::testing::HasSubstr(R"("on_native_grid": true)"));
}

std::vector<std::string> warnings_for(const Segmentation& input,
                                      std::span<const MeshedSegment> meshed) {
  return conversion::make_report({input}, meshed, {}).warnings;
}

TEST(Reports, SayWhenSmoothingWasUndone) {
  const Grid grid = unit_grid(24);
  const Segmentation input = segmentation_of(grid, {ball_mask(grid, {11.3, 11.6, 12.1}, 8)});
  const std::vector<MeshedSegment> meshed = mesh_with(input, {.max_deviation_mm = 0.62});
  EXPECT_THAT(warnings_for(input, meshed),
              ::testing::ElementsAre(::testing::ContainsRegex(
                  "segment 1 'part 1': left .* unsmoothed.*raise max_deviation_mm from 0.62")));
  EXPECT_EQ(meshed.at(0).processing.value().description,
            "Unsmoothed, wholly or mostly; no voxel centre changes side");
  EXPECT_THAT(warnings_for(input, mesh_with(input, {.max_deviation_mm = 0.9})),
              ::testing::IsEmpty());
}

TEST(Reports, SayWhenAVolumeIsFarFromThatOfTheVoxels) {
  const Grid grid = shape_grid({1, 1, 1});
  const TrueShape vessel = ring_shape(1, 2.5);
  Segmentation input = segmentation_of(grid, {sampled(vessel, grid)});
  EXPECT_THAT(warnings_for(input, mesh_with(input)), ::testing::IsEmpty());
  // Faint values in the outermost voxels draw the surface in.
  const TrueShape faint = [&vessel](const Vec3& point) {
    return std::min(vessel(point), 0.0) + 9 * std::max(vessel(point), 0.0);
  };
  input.segments[0].cuts = cuts_of(faint, input.segments[0].mask, grid);
  EXPECT_THAT(warnings_for(input, mesh_with(input)),
              ::testing::ElementsAre(::testing::HasSubstr("volume is more than 3 % below")));
}

TEST(Reports, SpeakOfTheVolumeOfASingleVoxelOnlyIfMostOfItIsLost) {
  const Segmentation input = segmentation_of(unit_grid(8), {box_mask({3, 3, 3}, {3, 3, 3})});
  const std::vector<MeshedSegment> meshed = mesh_with(input);
  ASSERT_GT(std::abs(meshed.at(0).surfaces.at(0).measures().volume_mm3 - 1), 0.03);
  EXPECT_THAT(warnings_for(input, meshed), ::testing::IsEmpty());
  const std::vector<MeshedSegment> shrunk = mesh_with(input, {.base = "lar"});
  ASSERT_LT(shrunk.at(0).surfaces.at(0).measures().volume_mm3, 0.5);
  EXPECT_THAT(warnings_for(input, shrunk),
              ::testing::ElementsAre(::testing::HasSubstr("volume is more than 3 % below")));
}

}  // namespace
}  // namespace segsurf::testing
