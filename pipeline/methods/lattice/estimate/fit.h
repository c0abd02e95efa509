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
  static constexpr std::size_t kMostNeighbours = 96;
  static constexpr std::size_t kRoom = kMostNeighbours + Patches::kMostLinks;

  struct Neighbour {
    Vec4f offset;
    float cosine;  ///< Between its normal and the centre's.
    float weight;
  };
  using Neighbours = std::array<Neighbour, kRoom>;

  /// Walks along the surface to the patches that count in a fit. Returns how many there are.
  std::size_t find_neighbours(std::uint32_t centre, Neighbours& found);

  const Patches& patches_;
  float radius_mm_;
  /// For each patch, the number of the last fit that reached it.
  std::vector<std::uint32_t> reached_in_;
  std::uint32_t fits_ = 0;
};

/// A fit for every patch.
Buffer<LocalQuadric> fit_each(const Patches& patches);

}  // namespace segsurf::lattice
