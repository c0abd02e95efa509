#pragma once

#include <span>

#include "pipeline/mesh/closest.h"

namespace segsurf {

/// For each way from a point of a mesh into its solid: how far it runs before it leaves through a
/// triangle, or its whole length if it does not.
std::vector<double> thicknesses_along(const Mesh& mesh, std::span<const Span> ways);

}  // namespace segsurf
