#pragma once

#include "pipeline/methods/lattice/fan_mesh.h"

namespace segsurf::lattice {

/// A measurement of one label's surface: a boundary edge, or the mean of a patch of them.
struct Site {
  Vec4f point;
  Vec4f normal;     ///< Outward and of unit length, or zero where it is unknown.
  float precision;  ///< One over the variance of the point along the normal.
  float edges;      ///< How many it stands for.
  VertexId vertex;  ///< Of the first of them.
  Label label;
};

}  // namespace segsurf::lattice
