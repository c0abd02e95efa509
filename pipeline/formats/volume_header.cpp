#include "pipeline/formats/volume_header.h"

#include <fmt/format.h>

#include <algorithm>

#include "pipeline/base/errors.h"
#include "pipeline/base/limits.h"

namespace segsurf {
namespace {

/// No scan of a patient is longer.
constexpr double kLongestScanMm = 3000;

void check_sizes(std::span<const double> sizes, const VolumeFile& file) {
  if (sizes.size() < 3)
    throw InputRefused(fmt::format("it has {} dimensions; expected a 3D volume", sizes.size()));
  for (std::size_t axis = 0; axis < sizes.size(); ++axis) {
    if (sizes[axis] >= 1 && (axis < 3 || sizes[axis] == 1)) continue;
    throw InputRefused(fmt::format(
        "its dimension {} has size {}; expected a 3D volume{}", axis + 1, sizes[axis],
        sizes[axis] > 1 ? ". Save each time point or channel as a file of its own" : ""));
  }
  check_grid_size(sizes[0], sizes[1], sizes[2], "its sizes");
  const double bytes =
      sizes[0] * sizes[1] * sizes[2] * file.layers * static_cast<double>(size_of(file.type));
  if (bytes > kMaxVolumeBytes) {
    throw InputRefused(
        fmt::format("it decompresses to {:.0f} bytes; the limit is {}", bytes, kMaxVolumeBytes));
  }
}

void check_placement(const VoxelPlacement& to_lps_mm, std::string_view placed_by) {
  const Eigen::Matrix3d steps = to_lps_mm.linear();
  const Eigen::Array3d sides = steps.colwise().norm();
  if (!((sides >= kMinSpacingMm).all() && (sides <= kMaxCoordinateMm / 100).all())) {
    throw InputRefused(
        fmt::format("by {} its voxels are {:.4g} mm; expected sides from {} to {} mm", placed_by,
                    fmt::join(sides, " x "), kMinSpacingMm, kMaxCoordinateMm / 100));
  }
  const double pitch = std::abs(steps.col(0).cross(steps.col(1)).normalized().dot(steps.col(2)));
  const double in_plane = std::abs(steps.col(0).dot(steps.col(1))) / (sides[0] * sides[1]);
  if (!(pitch >= kMinSpacingMm && in_plane < 0.71)) {
    throw InputRefused(fmt::format(
        "by {} two of its axes are parallel, or sheared by over 45 degrees; export it again",
        placed_by));
  }
  if (!(to_lps_mm.translation().norm() <= kMaxCoordinateMm)) {
    throw InputRefused(fmt::format("by {} it is not within {} mm of the origin, which is the limit",
                                   placed_by, kMaxCoordinateMm));
  }
}

}  // namespace

VoxelPlacement ras_to_lps(const VoxelPlacement& ras) {
  return Eigen::Scaling(-1.0, -1.0, 1.0) * ras;
}

std::size_t size_of(ValueType type) {
  return visit_value_type(type, [](auto value) { return sizeof(value); });
}

void set_geometry(std::span<const double> sizes, const VoxelPlacement& to_lps_mm,
                  std::string_view placed_by, VolumeFile& file) {
  check_sizes(sizes, file);
  check_placement(to_lps_mm, placed_by);
  const Eigen::Matrix3d steps = to_lps_mm.linear();
  const auto slices = static_cast<int>(sizes[2]);
  file.grid = {
      steps.col(0), steps.col(1), {}, static_cast<int>(sizes[0]), static_cast<int>(sizes[1])};
  file.reversed = steps.determinant() < 0;
  for (int plane = 0; plane < slices + 2; ++plane) {
    file.grid.origins_lps.emplace_back(to_lps_mm.translation() +
                                       (file.reversed ? slices - plane : plane - 1) * steps.col(2));
  }
  const double longest_mm = (steps * Vec3(sizes.data()).asDiagonal()).colwise().norm().maxCoeff();
  if (longest_mm > kLongestScanMm) {
    file.warnings.push_back(fmt::format("by {} it is {:.3g} m long; its unit may be wrong",
                                        placed_by, longest_mm / 1000));
  }
}

void judge_surplus(std::uint64_t bytes, std::size_t files, VolumeFile& volume) {
  constexpr std::size_t kLineEndBytes = 2;
  const std::size_t promised = volume.values.size();
  if (bytes <= promised + kLineEndBytes * files) return;
  if (bytes >= kTooMuchData * promised) {
    throw InputRefused(
        fmt::format("it has at least {} bytes of voxels, but its type and sizes make {}",
                    kTooMuchData * promised, promised));
  }
  volume.warnings.push_back(fmt::format(
      "it has {} bytes of voxels, but its type and sizes make {}; the rest are passed over", bytes,
      promised));
}

std::uint64_t read_raw_values(GzipReader& reader, std::endian order, VolumeFile& file) {
  const std::size_t width = size_of(file.type);
  file.values = Buffer<char>(file.voxel_count() * width);
  const std::span bytes(file.values.data(), file.values.size());
  reader.read(bytes);
  if (order != std::endian::native && width > 1) {
    for (std::size_t at = 0; at < bytes.size(); at += width)
      std::ranges::reverse(bytes.subspan(at, width));
  }
  return bytes.size() + reader.finish((kTooMuchData - 1) * bytes.size());
}

}  // namespace segsurf
