#pragma once

#include "pipeline/methods/lattice/estimate/patches.h"
#include "pipeline/methods/lattice/estimate/quadric.h"

namespace segsurf::lattice {

/// Fits quadrics to patches by weighted least squares. For one thread.
class QuadricFitter {
 public:
  explicit QuadricFitter(const Patches& patches);

  /// The quadric, about a patch's point, that best fits the patches around it. Each counts by its
  /// precision, and less the farther it is and the more it faces away.
  LocalQuadric fit(std::uint32_t centre);

 private:
  const Patches& patches_;
  float radius_mm_;
  /// For each patch, the number of the last fit that reached it.
  Buffer<std::uint32_t> reached_in_;
  std::uint32_t fits_ = 0;
};

/// A fit for every patch.
Buffer<LocalQuadric> fit_each(const Patches& patches);

}  // namespace segsurf::lattice
