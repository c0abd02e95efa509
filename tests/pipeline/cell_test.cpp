#include <gtest/gtest.h>

#include <numeric>
#include <random>
#include <set>

#include "pipeline/methods/lattice/extract.h"
#include "pipeline/methods/lattice/surfaces.h"
#include "tests/support/shapes.h"

namespace segsurf::testing {
namespace {

/// Whether the surfaces of one cell, as extracted and not repaired, pass the certifier.
bool extracts_soundly(const std::array<int, 8>& corners, int labels) {
  static const Grid grid = unit_grid(2);
  std::vector<Mask> masks(labels);
  std::vector<const Mask*> pointers(labels);
  for (int label = 0; label < labels; ++label) {
    masks[label] = make_mask({{0, 0, 1}, {1, 1, 2}}, [&](const Voxel& v) {
      return corners.at(v.column + 2 * v.row + 4 * (v.plane - 1)) == label + 1;
    });
    pointers[label] = &masks[label];
  }
  const lattice::Layer layer(pointers);
  const lattice::Frame frame(grid, layer.box());
  const lattice::FanMesh mesh = lattice::extract(layer, frame);
  std::vector<lattice::VertexId> all(mesh.vertices);
  std::iota(all.begin(), all.end(), 0);
  return certify(lattice::to_surfaces(mesh, frame, all).meshes, pointers, grid, 0).defects.empty();
}

// The extracted surface is what repair falls back to, so it must be sound whatever a cell holds.
TEST(Cells, EveryCellOfUpToThreeLabelsAndSomeOfUpToEightAreSound) {
  constexpr int kExhaustive = 4 * 4 * 4 * 4 * 4 * 4 * 4 * 4;
  std::mt19937 engine(1);
  for (int code = 1; code < kExhaustive + 2000; ++code) {
    std::array<int, 8> corners{};
    for (int i = 0; i < 8; ++i)
      corners.at(i) = code < kExhaustive ? code >> (2 * i) & 3 : static_cast<int>(engine() % 9);
    std::set<int> used(corners.begin(), corners.end());
    used.insert(0);
    if (code < kExhaustive && *used.rbegin() + 1 != std::ssize(used)) continue;
    for (int& corner : corners)
      corner = static_cast<int>(std::distance(used.begin(), used.find(corner)));
    ASSERT_TRUE(extracts_soundly(corners, static_cast<int>(used.size()) - 1))
        << ::testing::PrintToString(corners);
  }
}

}  // namespace
}  // namespace segsurf::testing
