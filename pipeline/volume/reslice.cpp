#include "pipeline/volume/reslice.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "pipeline/base/parallel.h"

namespace segsurf {
namespace {

/// Finds points in a grid.
class Locator {
 public:
  explicit Locator(const Grid& grid) : grid_(grid) {
    Eigen::Matrix3d axes;
    axes << grid.across_mm, grid.down_mm, grid.normal();
    to_local_ = axes.inverse();
    for (const Vec3& origin : grid.origins_lps) origins_.emplace_back(to_local_ * origin);
  }

  /// Column, row and plane, with fractions. Nothing if the nearest voxel is not in the grid.
  std::optional<Vec3> place(const Raster& raster, int x, int y) const {
    const Vec3 point = to_local_ * (raster.first_lps + x * raster.across_mm + y * raster.down_mm);
    const auto above = std::ranges::upper_bound(origins_, point.z(), {},
                                                [](const Vec3& origin) { return origin.z(); });
    if (above == origins_.begin() || above == origins_.end()) return {};
    const Vec3& below = *(above - 1);
    const double share = (point.z() - below.z()) / (above->z() - below.z());
    Vec3 at = point - (below + share * (*above - below));
    at.z() = static_cast<double>(above - origins_.begin()) - 1 + share;
    const bool inside = (at.array() >= Eigen::Array3d(-0.5, -0.5, 0.5)).all() &&
                        at.x() < grid_.columns - 0.5 && at.y() < grid_.rows - 0.5 &&
                        at.z() < grid_.planes() - 1.5;
    return inside ? std::optional(at) : std::nullopt;
  }

 private:
  const Grid& grid_;
  Eigen::Matrix3d to_local_;
  std::vector<Vec3> origins_;
};

/// Neighbouring pixels with the same nearest voxel.
struct Stretch {
  Voxel voxel;
  Run pixels;
};

std::vector<Stretch> find_stretches(const Grid& grid, const Raster& raster) {
  const Locator locator(grid);
  std::vector<Stretch> stretches;
  for (int y = 0; y < raster.height; ++y) {
    for (int x = 0; x < raster.width; ++x) {
      const std::optional<Vec3> at = locator.place(raster, x, y);
      if (!at) continue;
      const Eigen::Array3i nearest = (at->array() + 0.5).cast<int>();
      const Voxel voxel{nearest.x(), nearest.y(), nearest.z()};
      if (stretches.empty() || stretches.back().voxel != voxel || stretches.back().pixels.row != y)
        stretches.push_back({voxel, {0, y, x, x}});
      ++stretches.back().pixels.end;
    }
  }
  return stretches;
}

bool box_holds(const VoxelBox& box, const Voxel& voxel) {
  return voxel.plane >= box.low.plane && voxel.plane <= box.high.plane &&
         voxel.row >= box.low.row && voxel.row <= box.high.row && voxel.column >= box.low.column &&
         voxel.column <= box.high.column;
}

float interpolate(const ImageVolume& volume, const Vec3& at) {
  const Grid& grid = volume.grid;
  const Eigen::Array3i last(grid.columns - 1, grid.rows - 1, grid.planes() - 3);
  const Eigen::Array3d place = (at - Vec3::UnitZ()).array().max(0).min(last.cast<double>());
  const Eigen::Array3i low = place.cast<int>();
  const Eigen::Array3i high = (low + 1).min(last);
  const Eigen::Array3f share = (place - low.cast<double>()).cast<float>();
  const auto in_row = [&](std::size_t plane, int row) {
    const float* const values = volume.values.data() + (plane * grid.rows + row) * grid.columns;
    return std::lerp(values[low.x()], values[high.x()], share.x());
  };
  const auto in_plane = [&](int plane) {
    return std::lerp(in_row(plane, low.y()), in_row(plane, high.y()), share.y());
  };
  return std::lerp(in_plane(low.z()), in_plane(high.z()), share.z());
}

}  // namespace

Eigen::AlignedBox3d bounding_box(const Mask& mask, const Grid& grid) {
  Eigen::AlignedBox3d box;
  for (const Run& run : mask.runs()) {
    box.extend(grid.centre_lps({run.begin, run.row, run.plane}));
    box.extend(grid.centre_lps({run.end - 1, run.row, run.plane}));
  }
  const Vec3 half = (grid.across_mm.cwiseAbs() + grid.down_mm.cwiseAbs() +
                     grid.pitch_mm() * grid.normal().cwiseAbs()) /
                    2;
  return {box.min() - half, box.max() + half};
}

std::vector<std::vector<Run>> reslice(const Segmentation& segmentation, const Raster& raster) {
  const std::vector<Stretch> stretches = find_stretches(segmentation.grid, raster);
  std::vector<std::vector<Run>> result(segmentation.segments.size());
  for_each_index(result.size(), 1, [&](std::size_t i) {
    const Mask& mask = segmentation.segments[i].mask;
    if (mask.empty()) return;
    const VoxelBox box = mask.bounds();
    std::vector<Run>& runs = result[i];
    for (const auto& [voxel, pixels] : stretches) {
      if (!box_holds(box, voxel) || !mask.contains(voxel)) continue;
      if (runs.empty() || runs.back().row != pixels.row || runs.back().end != pixels.begin)
        runs.push_back(pixels);
      runs.back().end = pixels.end;
    }
  });
  return result;
}

std::vector<float> reslice(const ImageVolume& volume, const Raster& raster) {
  const Locator locator(volume.grid);
  std::vector<float> pixels(static_cast<std::size_t>(raster.width) * raster.height, NAN);
  for_each_index(raster.height, 32, [&](std::size_t y) {
    for (int x = 0; x < raster.width; ++x) {
      if (const auto at = locator.place(raster, x, static_cast<int>(y)))
        pixels[y * raster.width + x] = interpolate(volume, *at);
    }
  });
  return pixels;
}

}  // namespace segsurf
