#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "pipeline/methods/lattice/layer.h"

// A cell is the box between eight voxel centres. Corner x + 2y + 4z is at (x, y, z). Edge 4a + k
// runs along axis a, and k holds its two other coordinates, the lower axis in the lower bit.

namespace segsurf::lattice {

using CornerLabels = std::array<Label, 8>;

constexpr int edge_axis(int edge) {
  return edge / 4;
}

constexpr int edge_start(int edge) {
  const int k = edge % 4;
  if (edge_axis(edge) == 0) return 2 * k;
  return edge_axis(edge) == 1 ? k % 2 + 4 * (k / 2) : k;
}

constexpr int edge_end(int edge) {
  return edge_start(edge) + (1 << edge_axis(edge));
}

/// A closed path over a cell's faces, through the edges where a label ends. It runs
/// counter-clockwise seen from outside the label.
struct Loop {
  Label label = kBackground;
  /// The label on the other side, if the same path bounds it too.
  Label mirror = kBackground;
  std::vector<std::uint8_t> edges;
};

/// The loops of all labels, in an order that does not depend on the labels' values.
std::vector<Loop> find_loops(const CornerLabels& corners);

}  // namespace segsurf::lattice
