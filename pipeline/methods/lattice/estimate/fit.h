#pragma once

#include "pipeline/methods/lattice/estimate/patches.h"
#include "pipeline/methods/lattice/estimate/quadric.h"

namespace segsurf::lattice {

/// Fits quadrics to patches by weighted least squares. For one thread.
class QuadricFitter {
 public:
  explicit QuadricFitter(const Patches& patches);

  /// How far along the surface a fit reaches: over two rings of patches.
  float radius_mm() const { return radius_mm_; }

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

}  // namespace segsurf::lattice
