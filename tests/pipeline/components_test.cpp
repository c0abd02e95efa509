#include "pipeline/volume/components.h"

#include <gtest/gtest.h>

#include <random>

#include "pipeline/volume/cleanup.h"

namespace segsurf {
namespace {

constexpr VoxelBox kRandomBox{{1, 1, 1}, {9, 8, 7}};
constexpr VoxelBox kWiderBox{{0, 0, 0}, {10, 9, 8}};

Mask scatter_voxels(unsigned seed, double share) {
  std::mt19937 dice(seed);
  return make_mask(kRandomBox,
                   [&](const Voxel&) { return std::bernoulli_distribution(share)(dice); });
}

/// All of `within` that can be reached from `reached`, a voxel at a time.
Mask flood(Mask reached, const Mask& within, Touch touch) {
  for (;;) {
    Mask grown = reached;
    for (int step = 0; step < 27; ++step) {
      const Voxel way{step % 3 - 1, step / 3 % 3 - 1, step / 9 - 1};
      if (touch == Touch::by_a_corner ||
          std::abs(way.column) + std::abs(way.row) + std::abs(way.plane) == 1)
        grown = unite(grown, shifted(reached, way));
    }
    grown = subtract(grown, subtract(grown, within));
    if (grown == reached) return grown;
    reached = grown;
  }
}

TEST(Components, AreWhatAFloodReaches) {
  for (unsigned seed = 0; seed < 100; ++seed) {
    const Touch touch = seed % 2 == 0 ? Touch::by_a_face : Touch::by_a_corner;
    const Mask mask = scatter_voxels(seed, seed % 2 == 0 ? 0.35 : 0.12);
    const segsurf::Run start = mask.runs()[seed % mask.runs().size()];
    const auto is_start = [&start](const segsurf::Run& run) { return run == start ? 1.0 : 0.0; };
    EXPECT_EQ(select_components(mask, touch, is_start, 1), flood(Mask({start}), mask, touch))
        << seed;
  }
}

TEST(Components, ACavityIsWhatNoFloodFromOutsideReaches) {
  const Mask all = make_mask(kWiderBox, [](const Voxel&) { return true; });
  for (unsigned seed = 0; seed < 100; ++seed) {
    Segmentation input;
    input.segments.emplace_back().mask = scatter_voxels(seed, 0.5 + 0.004 * seed);
    const Mask outside =
        flood(Mask({{0, 0, 0, 1}}), subtract(all, input.segments[0].mask), Touch::by_a_face);
    fill_cavities(input);
    EXPECT_EQ(input.segments[0].mask, subtract(all, outside)) << seed;
  }
}

}  // namespace
}  // namespace segsurf
