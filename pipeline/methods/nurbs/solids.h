#pragma once

#include <span>

#include "pipeline/methods/nurbs/fit.h"
#include "pipeline/volume/grid.h"

namespace segsurf::nurbs {

/// The shells of a closed mesh, with each body followed by its cavities.
/// \throw CannotServe for a handle, or a cavity that makes its body a hollow shape.
std::vector<Mesh> solid_shells(const Mesh& mesh);

/// A fit for each of those shells. With no refinements, the tolerance chooses the knots.
std::vector<Fit> fit_solids(std::span<const Mesh> shells, double tolerance_mm, int refinements,
                            const Grid& grid);

}  // namespace segsurf::nurbs
