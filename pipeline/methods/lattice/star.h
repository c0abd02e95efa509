#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <span>

#include "pipeline/methods/lattice/fan_mesh.h"

namespace segsurf::lattice {

/// One label's triangles around an edge that may collapse, laid out for vector instructions.
///
/// Triangle i is (apex, path[i], path[i + 1]). Its apex is the edge's removed end if i is below
/// `removed_side`, else the kept end. The first `ring` triangles survive, with the new vertex as
/// their apex. Where the label has both ends, two more lie on the edge, and vanish.
struct Star {
  static constexpr std::size_t kRoom = 16;

  std::array<VertexId, kRoom> path;
  std::uint32_t removed_side;
  std::uint32_t ring;
  std::uint32_t triangles;
  Label label;
};

/// An edge, with the stars of the labels that it touches. A star that mirrors another is left out.
struct Neighbourhood {
  Vec4f kept;
  Vec4f removed;
  std::array<Star, kMaxFans> stars;
  std::size_t count;
};

struct CollapseLimits {
  /// For the root mean square distance of the new vertex from the old triangles' planes.
  float error_mm = 0;
  /// Whether the surface of a label may pass over the voxel centre at a point. Empty means never.
  const std::function<bool(Label, const Vec4f&)>* may_pass = nullptr;
  /// Voxel centres are not looked at: for an error so small that the certifier seldom objects.
  bool passes_any_centre = false;
};

/// Finds the best vertex to replace an edge, keeping each label's volume. Returns false if it is
/// beyond the error limit, turns a triangle too far, makes a sliver or a needle, or if the surface
/// would pass over a voxel centre on its way there.
bool place_collapse(const Neighbourhood& around, const Vec4f* positions, const Frame& frame,
                    const CollapseLimits& limits, Vec4f& result);

}  // namespace segsurf::lattice
