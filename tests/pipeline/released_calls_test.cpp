// The calls of the first release that the mesher itself no longer makes.

#include <gtest/gtest.h>

#include "pipeline/methods/lattice/extract.h"
#include "pipeline/methods/lattice/restore_volumes.h"
#include "pipeline/methods/lattice/smooth.h"
#include "tests/support/shapes.h"

namespace segsurf::testing {
namespace {

class ReleasedCalls : public ::testing::Test {
 protected:
  /// The mesh's volume over that of the voxels.
  double volume_ratio() const {
    double volume = 0;
    for (lattice::VertexId v = 0; v < mesh_.vertices; ++v)
      volume += mesh_.area_vector(v, mesh_.fans[v]).dot(mesh_.positions[v]) / 18;
    return volume / volume_mm3(ball_, grid_);
  }

  void shrink() {
    for (lattice::VertexId v = 0; v < mesh_.edge_vertices; ++v)
      mesh_.positions[v] =
          lattice::point_on(frame_, mesh_.edges[v], 0.5F - 0.3F * mesh_.edges[v].outward);
  }

  const Vec3 centre_lps_{11.3, 11.6, 12.1};
  const Grid grid_ = unit_grid(24);
  const Mask ball_ = ball_mask(grid_, centre_lps_, 8);
  const lattice::Layer layer_{std::array{&ball_}};
  const lattice::Frame frame_{grid_, layer_.box()};
  lattice::FanMesh mesh_ = lattice::extract(layer_, frame_);
};

TEST_F(ReleasedCalls, APointIsHeldToTheBallOrTheEdge) {
  const lattice::LatticeEdge edge{.column = 3, .row = 3, .plane = 3, .axis = 0, .outward = 1};
  const auto held = [&](float x, float y) -> Vec4f {
    const Vec4f middle = frame_.middle(edge);
    return lattice::within_reach(frame_, edge, middle + Vec4f(x, y, 0, 0), 0.2F) - middle;
  };
  EXPECT_LT((held(0.1F, 0.1F) - Vec4f(0.1F, 0.1F, 0, 0)).norm(), 1e-5);
  EXPECT_LT((held(0, 2) - Vec4f(0, 0.2F, 0, 0)).norm(), 1e-5);
  EXPECT_LT((held(0.4F, 0.01F) - Vec4f(0.4F, 0, 0, 0)).norm(), 1e-5);
}

TEST_F(ReleasedCalls, SmoothingFreelyFindsABall) {
  lattice::smooth_freely(mesh_, frame_, 1);
  EXPECT_GT(mesh_.is_free.size(), 0);
  for (lattice::VertexId v = 0; v < mesh_.edge_vertices; ++v)
    ASSERT_NEAR((mesh_.positions[v] - frame_.from_patient(centre_lps_)).norm(), 8, 0.15);
}

TEST_F(ReleasedCalls, TheVolumeIsRestored) {
  shrink();
  ASSERT_LT(volume_ratio(), 0.95);
  lattice::restore_volumes(mesh_, frame_, 0.0F);
  EXPECT_NEAR(volume_ratio(), 1, 0.015);
}

TEST_F(ReleasedCalls, HeldVerticesStay) {
  shrink();
  std::vector<bool> held(mesh_.vertices, true);
  EXPECT_FALSE(lattice::restore_volumes_again(mesh_, frame_, 0, held));
  const std::array before{mesh_.positions[0], mesh_.positions[mesh_.edge_vertices - 1]};
  held[0] = false;
  EXPECT_TRUE(lattice::restore_volumes_again(mesh_, frame_, 0, held));
  EXPECT_NE(mesh_.positions[0], before[0]);
  EXPECT_EQ(mesh_.positions[mesh_.edge_vertices - 1], before[1]);
}

}  // namespace
}  // namespace segsurf::testing
