#include "pipeline/methods/lattice/layer_mesher.h"

#include <gmock/gmock.h>

#include "tests/support/shapes.h"

namespace segsurf::testing {
namespace {

TEST(LayerMesher, NamesTheKeyForEverySurfaceOfALayerThatItGivesUpOn) {
  const Grid grid = unit_grid(24);
  const Mask ball = ball_mask(grid, {11.3, 11.6, 12.1}, 8);
  const Mask speck = box_mask({1, 1, 1}, {2, 2, 2});
  StageClock clock;
  const lattice::MeshedLayer layer =
      lattice::mesh_layer(std::array{&speck, &ball}, grid,
                          {.limit = DeviationLimit{.radius_mm = 0.8}, .most_repairs = 1}, clock);
  EXPECT_THAT(layer.left_raw_because, ::testing::ElementsAre("raise max_deviation_mm from 0.8",
                                                             "raise max_deviation_mm from 0.8"));
  EXPECT_EQ(layer.surfaces.at(1).mesh().points_lps.size(), layer.extracted_points.at(1));
}

}  // namespace
}  // namespace segsurf::testing
