#pragma once

#include <cstdint>

namespace segsurf {

/// The inside of a solid around one of its edges: from the triangle with far corner `from`,
/// counter-clockwise about the edge, to the triangle with far corner `to`.
struct Wedge {
  std::uint32_t from = 0;
  std::uint32_t to = 0;
};

/// Whether two solids that share an edge overlap around it. Sharing a triangle is no overlap.
/// `turn(x, y)` is positive if corner y lies under 180° counter-clockwise of corner x.
template <class Turn>
bool wedges_overlap(const Wedge& a, const Wedge& b, const Turn& turn) {
  const auto holds = [&turn](const Wedge& wedge, std::uint32_t corner) {
    if (corner == wedge.from || corner == wedge.to) return corner == wedge.from;
    const bool after_start = turn(wedge.from, corner) > 0;
    const bool before_end = turn(corner, wedge.to) > 0;
    if (after_start == before_end) return after_start;
    return turn(wedge.from, wedge.to) < 0;
  };
  return holds(a, b.from) || holds(b, a.from);
}

}  // namespace segsurf
