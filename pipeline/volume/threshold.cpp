#include "pipeline/volume/threshold.h"

#include <fmt/format.h>

#include <algorithm>

#include "pipeline/base/errors.h"
#include "pipeline/volume/components.h"

namespace segsurf {
namespace {

/// A bound with room for rounding: a rescaled probability of 1.0000001 is within 0.5:1.
float widened(double bound, int way) {
  const double finite = std::clamp(bound, -1e38, 1e38);
  return static_cast<float>(finite + way * 2e-7 * std::abs(finite));
}

std::string name_seed(const Vec3& seed) {
  return fmt::format("the seed {},{},{}", seed.x(), seed.y(), seed.z());
}

/// The voxel of `box` that is nearest to a seed.
Voxel locate_seed(const Vec3& seed, const Grid& grid, const VoxelBox& box) {
  const auto nearest = std::ranges::min_element(grid.origins_lps, {}, [&](const Vec3& origin) {
    return std::abs(grid.normal().dot(seed - origin));
  });
  Eigen::Matrix3d axes;  // Rows and columns need not be at right angles.
  axes << grid.across_mm, grid.down_mm, grid.normal();
  const Vec3 steps = (axes.inverse() * (seed - *nearest)).cwiseMin(1e6).cwiseMax(-1e6);
  const Voxel voxel{static_cast<int>(std::lround(steps.x())),
                    static_cast<int>(std::lround(steps.y())),
                    static_cast<int>(nearest - grid.origins_lps.begin())};
  if (voxel.column < box.low.column || voxel.column > box.high.column || voxel.row < box.low.row ||
      voxel.row > box.high.row || voxel.plane < box.low.plane || voxel.plane > box.high.plane) {
    throw InputRefused(
        fmt::format("{} is outside the volume; expected patient coordinates (LPS, mm) between "
                    "{:.1f} and {:.1f}",
                    name_seed(seed), fmt::join(grid.centre_lps(box.low), ","),
                    fmt::join(grid.centre_lps(box.high), ",")));
  }
  return voxel;
}

}  // namespace

Mask threshold(std::span<const float> values, const Grid& grid, const ThresholdOptions& options) {
  const auto value_at = [&](const Voxel& voxel) {
    return values[(static_cast<std::size_t>(voxel.plane - 1) * grid.rows + voxel.row) *
                      grid.columns +
                  voxel.column];
  };
  const auto is_within = [&, low = widened(options.low, -1),
                          high = widened(options.high, 1)](const Voxel& voxel) {
    return value_at(voxel) >= low && value_at(voxel) <= high;
  };
  const VoxelBox box{{0, 0, 1}, {grid.columns - 1, grid.rows - 1, grid.planes() - 2}};
  std::vector<Voxel> seeds;
  for (const Vec3& seed : options.seeds_lps) {
    seeds.push_back(locate_seed(seed, grid, box));
    if (!is_within(seeds.back())) {
      throw InputRefused(fmt::format("{} has the value {}; expected one within the threshold {}:{}",
                                     name_seed(seed), value_at(seeds.back()), options.low,
                                     options.high));
    }
  }
  Mask within = make_mask(box, is_within);
  if (seeds.empty()) return within;
  const auto count_seeds = [&](const Run& run) {
    return static_cast<double>(std::ranges::count_if(seeds, [&](const Voxel& seed) {
      return seed.plane == run.plane && seed.row == run.row && run.begin <= seed.column &&
             seed.column < run.end;
    }));
  };
  return select_components(within, Touch::by_a_face, count_seeds, 1);
}

}  // namespace segsurf
