#pragma once

#include <functional>

#include "pipeline/mesh/operations.h"

namespace segsurf::ram {

/// CGAL's Poisson indicator function of oriented points: lower inside than outside. For one thread.
/// Empty if the equation cannot be solved.
std::function<double(const Vec3&)> solve_poisson(const Samples& samples);

}  // namespace segsurf::ram
