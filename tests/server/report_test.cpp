#include "server/conversion/report.h"

#include <gmock/gmock.h>

#include "tests/support/shapes.h"

namespace segsurf::testing {
namespace {

TEST(Reports, AdviseSmoothOnceWhereAnEnlargedMaskKeptItsSteps) {
  const dicom::Source source{segmentation_of(
      unit_grid(8), {box_mask({1, 1, 1}, {2, 2, 2}), box_mask({4, 4, 4}, {6, 6, 6})})};
  std::vector<MeshedSegment> meshed = mesh_with(source.segmentation);
  const auto report = [&] {
    return server::make_report(source, meshed, std::array<std::int64_t, 2>{8, 27});
  };
  EXPECT_THAT(to_json(report()), ::testing::Not(::testing::HasSubstr("native_spacing_mm")));
  for (MeshedSegment& segment : meshed) segment.native_spacing_mm = Vec3(3, 3, 2.5);
  EXPECT_THAT(report().warnings, ::testing::ElementsAre(::testing::HasSubstr("3 x 3 x 2.5 mm")));
  for (MeshedSegment& segment : meshed) segment.on_native_grid = true;
  EXPECT_THAT(report().warnings, ::testing::IsEmpty());
  EXPECT_THAT(to_json(report()), ::testing::HasSubstr(R"("on_native_grid": true)"));
}

}  // namespace
}  // namespace segsurf::testing
