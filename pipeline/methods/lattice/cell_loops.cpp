// A label's surface meets a cell's faces in closed loops. On each face, a path enters at a side
// where the label begins and leaves where it ends. That is ambiguous only if the label holds two
// opposite corners. It joins them, unless a lower label holds both of the other two.
//
// The invariant is that this choice depends on the face's four labels alone. So the cell on the
// other side draws the same path backwards, and the paths of two labels never cross.

#include "pipeline/methods/lattice/cell_loops.h"

#include <algorithm>
#include <cassert>
#include <utility>

namespace segsurf::lattice {
namespace {

constexpr std::uint8_t kNone = 0xFF;

/// Each face's corners, counter-clockwise seen from outside the cell.
constexpr std::array<std::array<int, 4>, 6> kFaces{
    {{0, 4, 6, 2}, {1, 3, 7, 5}, {0, 1, 5, 4}, {2, 6, 7, 3}, {0, 2, 3, 1}, {4, 5, 7, 6}}};

constexpr auto kFaceEdges = [] {
  std::array<std::array<std::uint8_t, 4>, 6> result{};
  for (std::size_t face = 0; face < 6; ++face) {
    for (std::size_t side = 0; side < 4; ++side) {
      const auto [low, high] = std::minmax(kFaces[face][side], kFaces[face][(side + 1) % 4]);
      for (std::uint8_t edge = 0; edge < 12; ++edge) {
        if (edge_start(edge) == low && edge_end(edge) == high) result[face][side] = edge;
      }
    }
  }
  return result;
}();

/// For each edge on the label's loops, the edge that follows.
std::array<std::uint8_t, 12> link_edges(const CornerLabels& corners, Label label) {
  std::array<std::uint8_t, 12> next{};
  next.fill(kNone);
  for (std::size_t face = 0; face < 6; ++face) {
    const auto at = [&](std::size_t i) { return corners[kFaces[face][i % 4]]; };
    for (std::size_t side = 0; side < 4; ++side) {
      if (at(side) == label || at(side + 1) != label) continue;
      std::size_t leave = side + 1;
      while (at(leave + 1) == label) ++leave;
      const bool diagonal = leave == side + 1 && at(side + 3) == label;
      const bool yields = at(side) == at(side + 2) && at(side) < label;
      if (diagonal && !yields) leave = side + 3;
      next[kFaceEdges[face][side]] = kFaceEdges[face][leave % 4];
    }
  }
  return next;
}

bool is_reverse(const Loop& a, const Loop& b) {
  return a.edges.front() == b.edges.front() &&
         std::equal(a.edges.begin() + 1, a.edges.end(), b.edges.rbegin(), b.edges.rend() - 1);
}

}  // namespace

std::vector<Loop> find_loops(const CornerLabels& corners) {
  std::vector<Loop> loops;
  for (const auto* corner = corners.begin(); corner != corners.end(); ++corner) {
    const Label label = *corner;
    if (label == kBackground || std::find(corners.begin(), corner, label) != corner) continue;
    auto next = link_edges(corners, label);
    for (std::uint8_t first = 0; first < 12; ++first) {
      if (next[first] == kNone) continue;
      Loop loop{label, kBackground, {}};
      for (std::uint8_t edge = first; next[edge] != kNone;
           edge = std::exchange(next[edge], kNone)) {
        loop.edges.push_back(edge);
      }
      assert(loop.edges.size() >= 3);
      const auto twin =
          std::ranges::find_if(loops, [&](const Loop& l) { return is_reverse(l, loop); });
      if (twin == loops.end()) {
        loops.push_back(std::move(loop));
      } else {
        twin->mirror = label;
      }
    }
  }
  return loops;
}

}  // namespace segsurf::lattice
