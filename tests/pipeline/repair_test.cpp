// Repair on meshes that are broken on purpose.

#include "pipeline/methods/lattice/repair.h"

#include <gtest/gtest.h>

#include "pipeline/methods/lattice/extract.h"
#include "tests/support/shapes.h"

namespace segsurf::testing {
namespace {

TEST(Repair, AnIslandThatIsInsideOutCostsTheRestOfItsLayerNothing) {
  const Grid grid = unit_grid(24);
  const Voxel island{20, 20, 20};
  const Mask mask = unite(ball_mask(grid, {9, 9, 9}, 6), box_mask(island, island));
  const std::array masks{&mask};
  const lattice::Layer layer(masks);
  const lattice::Frame frame(grid, layer.box());
  lattice::FanMesh mesh = lattice::extract(layer, frame);
  const Vec4f centre = frame.centre(island);
  for (lattice::VertexId v = 0; v < mesh.vertices; ++v) {
    const Vec4f ray = mesh.positions[v] - centre;
    if (ray.norm() < 1) mesh.positions[v] = centre - 0.2F * ray;
  }
  lattice::Collapses collapses(mesh);
  lattice::Repair repair(mesh, collapses, frame);
  const auto certify_and_mend = [&] {
    lattice::Surfaces surfaces = lattice::to_surfaces(mesh, frame, collapses.remaining());
    for (Mesh& surface : surfaces.meshes) surface.normals.clear();
    const Verdict verdict = certify(surfaces.meshes, masks, grid, 1);
    if (!verdict.defects.empty()) repair.mend(verdict.defects, surfaces.vertices);
    return verdict.defects.empty();
  };
  int rounds = 0;
  while (!certify_and_mend()) ASSERT_LT(++rounds, 10);
  EXPECT_GT(rounds, 0);
  EXPECT_FALSE(repair.was_reset());
}

}  // namespace
}  // namespace segsurf::testing
