#include "pipeline/methods/lattice/estimate/hold_back.h"

#include <gtest/gtest.h>

#include "pipeline/methods/lattice/extract.h"
#include "tests/support/shapes.h"

namespace segsurf::testing {
namespace {

/// A plate three voxels thick, with a pit of one voxel near its rim. The estimate passes flat over
/// the pit, and so 1 mm above its floor.
class HoldBack : public ::testing::Test {
 protected:
  static constexpr Voxel kPit{4, 15, 12};

  HoldBack() {
    for (lattice::VertexId v = 0; v < mesh.edge_vertices; ++v) {
      const lattice::LatticeEdge& edge = mesh.edges[v];
      estimate.points[v] = mesh.positions[v];
      estimate.normals[v] = static_cast<float>(edge.outward) * Vec4f::Unit(edge.axis);
      if ((mesh.positions[v] - pit).norm() > 0.6F) continue;
      estimate.points[v].z() = pit.z() + 0.5F;
      estimate.normals[v] = Vec4f::UnitZ();
    }
  }

  /// How far the estimate is from the middle of the edge at this offset from the pit.
  float rise_at(const Vec4f& offset) const {
    for (lattice::VertexId v = 0; v < mesh.edge_vertices; ++v) {
      if ((mesh.positions[v] - pit - offset).norm() < 0.1F)
        return estimate.points[v].z() - mesh.positions[v].z();
    }
    return NAN;
  }

  Mask plate = subtract(box_mask({2, 2, 10}, {28, 28, 12}), box_mask(kPit, kPit));
  lattice::Layer layer{std::array<const Mask*, 1>{&plate}};
  lattice::Frame frame{unit_grid(32), layer.box()};
  lattice::FanMesh mesh = lattice::extract(layer, frame);
  Vec4f pit = frame.centre(kPit);
  lattice::Estimate estimate{Buffer<Vec4f>(mesh.edge_vertices), Buffer<Vec4f>(mesh.edge_vertices),
                             Buffer<float>(mesh.edge_vertices)};
};

TEST_F(HoldBack, BendsOneFaceGentlyAndLeavesTheOther) {
  // With the edge's own 0.45, the floor's point may rise by 0.6.
  lattice::hold_within_leeway(mesh, frame, {0.15F, 0.15F, 0.15F, 0}, estimate);
  EXPECT_NEAR(rise_at({0, 0, -0.5F, 0}), 0.6, 1e-4);
  float before = -0.4F;
  for (int column = 1; column < 12; ++column) {
    const float rise = rise_at({static_cast<float>(column), 0, 0.5F, 0});
    EXPECT_NEAR(rise, before, 0.1) << column;
    before = rise;
  }
  EXPECT_EQ(before, 0);
  for (const float column : {-2.0F, 0.0F, 2.0F}) EXPECT_EQ(rise_at({column, 0, -2.5F, 0}), 0);
}

TEST_F(HoldBack, HoldsAPointThatIsFarOffAlone) {
  for (lattice::VertexId v = 0; v < mesh.edge_vertices; ++v) {
    if ((mesh.positions[v] - pit).norm() < 0.6F) estimate.points[v].z() += 2;
  }
  lattice::hold_within_leeway(mesh, frame, {0.15F, 0.15F, 0.15F, 0}, estimate);
  EXPECT_NEAR(rise_at({0, 0, -0.5F, 0}), 0.6, 1e-4);
  EXPECT_EQ(rise_at({1, 0, 0.5F, 0}), 0);
}

}  // namespace
}  // namespace segsurf::testing
