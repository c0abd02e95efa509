// A Poisson indicator has no one level that follows thick and thin parts alike: at its median, ribs
// and vessels swell. So the level is taken from the nearest points, where it is known to be right.

#include "pipeline/methods/ram/region.h"

#include <algorithm>
#include <map>

#include "pipeline/mesh/measure.h"
#include "pipeline/mesh/partition.h"
#include "pipeline/methods/fitting/fallback.h"
#include "pipeline/methods/ram/poisson.h"

namespace segsurf::ram {
namespace {

constexpr std::int64_t kLeastVoxels = 8;
/// A shell that is fewer sample spacings across is a speck, unless all are small.
constexpr double kSpeckSpacings = 6;

double diagonal_mm(const Mesh& mesh) {
  return bounding_box(mesh).diagonal().norm();
}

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
  std::vector<Mesh> shells = split_shells(mesh);
  const double most_mm = std::min(kSpeckSpacings * spacing_mm,
                                  diagonal_mm(std::ranges::max(shells, {}, diagonal_mm)) / 2);
  const auto specks = std::ranges::stable_partition(
      shells, [&](const Mesh& shell) { return diagonal_mm(shell) >= most_mm; });
  Mesh large;
  std::for_each(shells.begin(), specks.begin(), [&](const Mesh& shell) { append(large, shell); });
  Samples samples = thinned(sample_surface(large, spacing_mm / 3), spacing_mm);
  if (std::ssize(samples.points) < kLeastVoxels)
    throw CannotServe("it is too small: under 8 points");
  Region region(std::move(samples), thickness_mm, voxel_mm);
  region.add_specks(specks);
  return region;
}

void Region::add_specks(std::span<const Mesh> shells) {
  std::vector<Vec3> points;
  for (const Mesh& shell : shells) {
    const double size_mm = diagonal_mm(shell);
    const Samples& own =
        specks_.emplace_back(Speck{sample_surface(shell, size_mm / 16), size_mm}).samples;
    points.insert(points.end(), own.points.begin(), own.points.end());
    speck_normals_.insert(speck_normals_.end(), own.normals.begin(), own.normals.end());
  }
  if (!points.empty()) speck_search_.emplace(std::move(points));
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
  if (speck_search_ && speck_search_->nearest(point).distance < distance_mm(point)) {
    return speck_search_->blend(point, [&](std::uint32_t i) {
      return speck_normals_[i].dot(speck_search_->points()[i] - point);
    });
  }
  const double value = indicator_(point);
  return offset_mm_ +
         search_.blend(point, [&](std::uint32_t i) { return (levels_[i] - value) / slopes_[i]; });
}

}  // namespace segsurf::ram
