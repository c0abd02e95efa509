#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "pipeline/certify/close_pairs.h"
#include "pipeline/mesh/mesh.h"

namespace segsurf {

/// Several surfaces over one list of points. Surfaces may share points, edges and whole triangles.
struct Complex {
  std::vector<Vec3f> points_lps;
  std::vector<Triangle> triangles;
  /// For each triangle, the surface that it belongs to. Ascending.
  std::vector<std::uint32_t> surfaces;
};

/// Joins meshes, identifying points of different meshes that have equal coordinates. Triangles keep
/// their order.
Complex weld(std::span<const Mesh> meshes);

enum class Fans {
  closed,  ///< Around each point, each surface's triangles close up. Allows a short cut.
  any,
};

/// Finds, exactly, the pairs of triangles that cross or touch beyond what they share, or around
/// whose shared edge two surfaces overlap. A collinear triangle is paired with itself.
/// \pre All coordinates are finite.
std::vector<TrianglePair> find_crossings(const Complex& complex, Fans fans);

/// After a change to a complex that had no crossings: finds at least those in which a triangle has
/// one of the `moved` points, and spends little time on others. Fans may be open.
/// \pre `moved` has an entry for each point. It includes those whose triangles are new.
std::vector<TrianglePair> find_new_crossings(const Complex& complex,
                                             const std::vector<bool>& moved);

}  // namespace segsurf
