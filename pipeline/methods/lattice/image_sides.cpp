// An image may end partway through a voxel of the native grid. The mesh within that last slice of
// voxels is squeezed towards the slice's inner side, in proportion, so no two vertices change
// order.

#include "pipeline/methods/lattice/image_sides.h"

#include <algorithm>
#include <cmath>

#include "pipeline/base/parallel.h"

namespace segsurf::lattice {
namespace {

/// A slice keeps this much of its width, so that its triangles keep some area.
constexpr float kLeastEndShare = 0.2F;

struct EndSlice {
  int axis;
  int index;
  int outward;  ///< -1 for the first slice, and 1 for the last.
  float share;
};

void narrow_end_slice(FanMesh& mesh, const Frame& frame, const EndSlice& slice) {
  const auto start_index = [&](const LatticeEdge& edge) {
    const Voxel start = frame.start_voxel(edge);
    return slice.axis == 0 ? start.column : start.row;
  };
  const auto leaves_image = [&](const LatticeEdge& edge) {
    return edge.axis == slice.axis && start_index(edge) == slice.index + std::min(slice.outward, 0);
  };
  if (std::none_of(mesh.edges.data(), mesh.edges.data() + mesh.edge_vertices, leaves_image)) return;
  const float step_mm = frame.sides_mm()[slice.axis];
  for_each_index(mesh.edge_vertices, kFineGrain, [&](std::size_t v) {
    const LatticeEdge& edge = mesh.edges[v];
    float& place = mesh.positions[v][slice.axis];
    const float from_centre =
        start_index(edge) - slice.index + (place - frame.start(edge)[slice.axis]) / step_mm;
    const float depth = std::clamp(0.5F + slice.outward * from_centre, 0.0F, 1.0F);
    place += slice.outward * (slice.share - 1) * depth * step_mm;
  });
}

}  // namespace

void end_at_image_sides(FanMesh& mesh, const Frame& frame, const NativeGrid& native) {
  for (const int axis : {0, 1}) {
    const int last = (axis == 0 ? native.grid().columns : native.grid().rows) - 1;
    for (const int end : {0, 1}) {
      const float share =
          std::max(static_cast<float>(native.end_shares(axis)[end]), kLeastEndShare);
      if (share != 1) narrow_end_slice(mesh, frame, {axis, end * last, 2 * end - 1, share});
    }
  }
}

}  // namespace segsurf::lattice
