// A Poisson indicator has no one level that follows thick and thin parts alike: at its median, ribs
// and vessels swell. So the level is taken from the nearest points, where it is known to be right.

#include "pipeline/methods/ram/region.h"

#include <algorithm>
#include <map>

#include "pipeline/mesh/measure.h"
#include "pipeline/methods/fitting/fallback.h"
#include "pipeline/methods/ram/poisson.h"

namespace segsurf::ram {
namespace {

constexpr std::int64_t kLeastVoxels = 8;

/// The mean of the samples in each cube, with the two sides of a thin part kept apart.
Samples thinned(const Samples& dense, double side_mm) {
  struct Sum {
    Vec3 point = Vec3::Zero();
    Vec3 normal = Vec3::Zero();
    double count = 0;
  };
  std::map<std::array<double, 3>, std::array<Sum, 2>> cubes;
  for (std::size_t i = 0; i < dense.points.size(); ++i) {
    const Vec3 cube = (dense.points[i] / side_mm).array().floor();
    auto& sides = cubes[{cube.x(), cube.y(), cube.z()}];
    Sum& sum = sides.at(sides[0].normal.dot(dense.normals[i]) < 0 ? 1 : 0);
    sum = {sum.point + dense.points[i], sum.normal + dense.normals[i], sum.count + 1};
  }
  Samples samples;
  for (const auto& [cube, sides] : cubes) {
    for (const Sum& sum : sides) {
      if (sum.count < 2) continue;
      samples.points.emplace_back(sum.point / sum.count);
      samples.normals.push_back(sum.normal.normalized());
    }
  }
  return samples;
}

}  // namespace

Region Region::of(const Segment& segment, const Grid& grid) {
  if (segment.mask.voxel_count() < kLeastVoxels)
    throw CannotServe("it is too small: under 8 voxels");
  const Mesh mesh = surface_of(segment, grid);
  const Measures measures = measure(mesh, analyse_topology(mesh));
  const double thickness_mm = std::abs(measures.volume_mm3) / measures.area_mm2;
  const double voxel_mm = grid.voxel_size_mm();
  const double spacing_mm = std::clamp(0.5 * thickness_mm, 0.9 * voxel_mm, 2.5 * voxel_mm);
  Samples samples = thinned(sample_surface(mesh, spacing_mm / 3), spacing_mm);
  if (std::ssize(samples.points) < kLeastVoxels)
    throw CannotServe("it is too small: under 8 points");
  return {std::move(samples), thickness_mm, voxel_mm};
}

Region::Region(Samples samples, double thickness_mm, double voxel_mm)
    : thickness_mm_(thickness_mm),
      indicator_(solve_poisson(samples)),
      normals_(std::move(samples.normals)),
      search_(std::move(samples.points)) {
  if (!indicator_) throw CannotServe("its Poisson equation has no solution");
  for (std::size_t i = 0; i < normals_.size(); ++i) {
    const Vec3 step = normals_[i] * voxel_mm / 4;
    levels_.push_back(indicator_(points()[i]));
    slopes_.push_back((indicator_(points()[i] + step) - indicator_(points()[i] - step)) * 2 /
                      voxel_mm);
  }
  std::vector<double> sorted = slopes_;
  std::ranges::sort(sorted);
  const double median = sorted[sorted.size() / 2];
  if (!(median > 0)) throw CannotServe("its Poisson function does not tell inside from outside");
  for (double& slope : slopes_) slope = std::max(slope, median / 4);
}

double Region::operator()(const Vec3& point) const {
  const double value = indicator_(point);
  return offset_mm_ +
         search_.blend(point, [&](std::uint32_t i) { return (levels_[i] - value) / slopes_[i]; });
}

}  // namespace segsurf::ram
