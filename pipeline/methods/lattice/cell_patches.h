#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "pipeline/methods/lattice/cell_loops.h"

namespace segsurf::lattice {

/// In a patch, stands for an added vertex.
inline constexpr std::uint8_t kHub = 12;

/// Triangles that span a loop, as edge numbers or kHub.
using Patch = std::vector<std::array<std::uint8_t, 3>>;

struct Span {
  Patch patch;
  /// A hub is at the mean of the loop's vertices, or half-way from there to this edge's vertex.
  std::optional<std::uint8_t> lean;

  bool has_hub() const { return patch.front()[2] == kHub; }
};

/// Spans all loops of a cell together. With each vertex in the middle of its edge, no two patches
/// cross or overlap. No diagonal lies in a face of the cell, and at most two end at one vertex. A
/// loop gets a hub only where no such diagonals exist.
std::vector<Span> span_loops(std::span<const Loop> loops);

}  // namespace segsurf::lattice
