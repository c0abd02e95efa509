#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "pipeline/methods/lattice/cell_loops.h"

namespace segsurf::lattice {

/// A cell's vertices are numbered: 0 to 11 on its edges, then kNoVertex, then its hubs.
inline constexpr std::uint8_t kNoVertex = 12;
inline constexpr std::uint8_t kFirstHub = 13;
using CellVertices = std::array<std::uint32_t, kFirstHub + 8>;

/// The part of a vertex's ring that one of the four cells around its edge contributes.
struct Sector {
  std::uint8_t edge;
  bool second_label;   ///< For the higher of the edge's two labels.
  std::uint8_t place;  ///< 0 to 3, counter-clockwise around the vertex.
  /// The neighbour on the cell's face, then up to two across the cell.
  std::array<std::uint8_t, 3> neighbours;
};

struct Hub {
  std::vector<std::uint8_t> ring;  ///< Counter-clockwise for the first label.
  /// A corner with each label that it bounds, the lower first.
  std::vector<std::uint8_t> corners;
  std::optional<std::uint8_t> lean;  ///< As in Span.
};

/// The surfaces in a cell, ready to be copied into rings.
struct CellCase {
  std::vector<Sector> sectors;
  std::vector<Hub> hubs;
};

/// The case for these labels. Each is worked out once and kept; any thread may ask.
const CellCase& cell_case(const CornerLabels& corners);

}  // namespace segsurf::lattice
