#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "pipeline/base/vectors.h"

namespace segsurf {

/// Point indices from 0, counter-clockwise seen from outside.
using Triangle = std::array<std::uint32_t, 3>;

/// A triangle mesh in the precision in which files store it.
struct Mesh {
  std::vector<Vec3f> points_lps;
  std::vector<Vec3f> normals;  ///< One per point, or none.
  std::vector<Triangle> triangles;
};

}  // namespace segsurf
