#include "pipeline/methods/lattice/estimate/scales.h"

namespace segsurf::lattice {
namespace {

constexpr std::size_t kScales = 4;
constexpr float kFinestRadiusVoxels = 1.7F;
constexpr float kGrowth = 1.75F;

}  // namespace

Scales::Scales(const EdgeSites& edges, float voxel_size_mm) {
  patches_.reserve(kScales);
  patches_.emplace_back(edges, kFinestRadiusVoxels * voxel_size_mm);
  while (size() < kScales) patches_.emplace_back(widest(), kGrowth * widest().radius_mm());
}

void Scales::measure(const EdgeSites& edges) {
  patches_[0].measure(edges);
  for (std::size_t k = 1; k < size(); ++k) patches_[k].measure(patches_[k - 1]);
}

}  // namespace segsurf::lattice
