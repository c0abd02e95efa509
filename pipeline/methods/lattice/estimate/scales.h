#pragma once

#include <vector>

#include "pipeline/methods/lattice/estimate/edge_sites.h"
#include "pipeline/methods/lattice/estimate/patches.h"

namespace segsurf::lattice {

/// Whether a patch is flat enough for noise to be told from shape. `summed_cosines` is over its
/// edges, between their normals and its own.
inline bool is_flat(const Site& patch, float summed_cosines) {
  constexpr float kLeastMeanCosine = 0.84F;
  return !(summed_cosines < kLeastMeanCosine * patch.edges);
}

/// Patches of growing size. Scale 0 gathers the edges, and each other scale the one before it.
class Scales {
 public:
  Scales(const EdgeSites& edges, float voxel_size_mm);

  std::size_t size() const { return patches_.size(); }
  const Patches& operator[](std::size_t scale) const { return patches_[scale]; }
  const Patches& widest() const { return patches_.back(); }

  /// The patch at `scale` that holds a patch of scale 0.
  std::uint32_t holder(std::uint32_t finest, std::size_t scale) const {
    for (std::size_t k = 1; k <= scale; ++k) finest = patches_[k].patch_of(finest);
    return finest;
  }

  /// Takes all means again, after the edges' sites have changed.
  void measure(const EdgeSites& edges);

 private:
  std::vector<Patches> patches_;
};

}  // namespace segsurf::lattice
