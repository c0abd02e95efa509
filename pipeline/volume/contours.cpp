#include "pipeline/volume/contours.h"

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <cmath>

#include "pipeline/base/errors.h"
#include "pipeline/base/limits.h"
#include "pipeline/base/parallel.h"
#include "pipeline/volume/slabs.h"

namespace segsurf {
namespace {

constexpr std::string_view kContourData = "ContourData (3006,0050)";
/// How far a contour may stray from its plane, for rounded coordinates.
constexpr double kFlatMm = 0.1;

using Polygon = std::vector<Eigen::Vector2d>;

struct Slice {
  double depth = 0;
  std::vector<Polygon> polygons;
};

Vec3 area_vector(const Contour& contour) {
  Vec3 sum = Vec3::Zero();
  for (std::size_t i = 2; i < contour.size(); ++i)
    sum += (contour[i - 1] - contour[0]).cross(contour[i] - contour[0]);
  return sum;
}

/// Columns: two directions in the contours' planes, as near to the patient's axes as can be, and
/// the normal.
Eigen::Matrix3d find_axes(std::span<const std::vector<Contour>> outlines) {
  Vec3 normal = Vec3::Zero();
  for (const auto& outline : outlines) {
    for (const Contour& contour : outline) {
      const Vec3 area = area_vector(contour);
      normal += area.dot(normal) < 0 ? Vec3(-area) : area;
    }
  }
  if (normal.norm() < 1e-9)
    throw InputRefused(fmt::format("nothing is segmented: {} encloses no area", kContourData));
  Eigen::Index steepest = 0;
  normal.cwiseAbs().maxCoeff(&steepest);
  normal = normal.normalized() * std::copysign(1.0, normal[steepest]);
  const Vec3 axis = Vec3::Unit((steepest + 1) % 3);
  const Vec3 across = (axis - axis.dot(normal) * normal).normalized();
  Eigen::Matrix3d axes;
  axes << across, normal.cross(across), normal;
  return axes;
}

std::vector<Slice> to_slices(std::span<const Contour> outline, const Eigen::Matrix3d& axes,
                             Eigen::AlignedBox2d& bounds) {
  std::vector<Slice> flat;
  for (const Contour& contour : outline) {
    Polygon polygon;
    Eigen::AlignedBox3d box;
    for (const Vec3& point : contour) {
      const Vec3 local = axes.transpose() * point;
      polygon.emplace_back(local.head<2>());
      bounds.extend(polygon.back());
      box.extend(local);
    }
    if (box.sizes().z() > 2 * kFlatMm) {
      throw InputRefused(fmt::format(
          "a contour in {} leaves its plane by {:.2g} mm; expected planar, parallel contours",
          kContourData, box.sizes().z() / 2));
    }
    flat.push_back({box.center().z(), {std::move(polygon)}});
  }
  std::ranges::stable_sort(flat, {}, &Slice::depth);
  std::vector<Slice> slices;
  for (Slice& one : flat) {
    if (slices.empty() || one.depth - slices.back().depth > kSamePlaneMm)
      slices.push_back({one.depth, {}});
    auto& known = slices.back().polygons;
    // A contour given twice would cancel itself.
    if (std::ranges::find(known, one.polygons.front()) == known.end())
      known.push_back(std::move(one.polygons.front()));
  }
  return slices;
}

/// The pixel centres inside a slice, whose first pixel is at `corner`. Their plane is 0.
std::vector<Run> fill(const Slice& slice, const Eigen::Vector2d& corner, double resolution_mm,
                      std::atomic<std::size_t>& crossings_made) {
  std::vector<std::pair<int, double>> crossings;
  for (const Polygon& polygon : slice.polygons) {
    for (std::size_t i = 0; i < polygon.size(); ++i) {
      Eigen::Vector2d low = (polygon[i] - corner) / resolution_mm;
      Eigen::Vector2d high = (polygon[(i + 1) % polygon.size()] - corner) / resolution_mm;
      if (low.y() > high.y()) std::swap(low, high);  // So both sides of a keyhole's channel agree.
      for (auto row = static_cast<int>(std::ceil(low.y())); row < high.y(); ++row) {
        crossings.emplace_back(
            row, low.x() + (high.x() - low.x()) * (row - low.y()) / (high.y() - low.y()));
      }
      if (crossings_made + crossings.size() > kMaxRuns) {
        throw InputRefused(fmt::format(
            "{} crosses rows more than {} times, which is the limit; raise contour_resolution_mm",
            kContourData, kMaxRuns));
      }
    }
  }
  crossings_made += crossings.size();
  std::ranges::sort(crossings);
  std::vector<Run> runs;
  for (std::size_t i = 1; i < crossings.size(); i += 2) {
    runs.push_back({0, crossings[i].first, static_cast<int>(std::ceil(crossings[i - 1].second)),
                    static_cast<int>(std::ceil(crossings[i].second))});
  }
  return runs;
}

}  // namespace

RasterisedContours rasterise_contours(std::span<const std::vector<Contour>> outlines,
                                      double resolution_mm) {
  const Eigen::Matrix3d axes = find_axes(outlines);
  Eigen::AlignedBox2d bounds;
  std::vector<std::vector<Slice>> slices;
  std::vector<std::vector<double>> depths;
  for (const auto& outline : outlines) {
    std::vector<double>& own = depths.emplace_back();
    for (const Slice& slice : slices.emplace_back(to_slices(outline, axes, bounds)))
      own.push_back(slice.depth);
  }
  const SlabStack stack = stack_slabs(depths);
  // Contours often run along round coordinates. An odd offset keeps pixel centres off them.
  const Eigen::Vector2d corner = bounds.min() - resolution_mm * Eigen::Vector2d(1.4871, 1.5137);
  const Eigen::Array2d size = ((bounds.max() - corner) / resolution_mm).array().ceil() + 2;
  check_grid_size(size.x(), size.y(), static_cast<double>(stack.planes.size()),
                  fmt::format("{} and contour_resolution_mm", kContourData));

  RasterisedContours result{{axes.col(0) * resolution_mm,
                             axes.col(1) * resolution_mm,
                             {},
                             static_cast<int>(size.x()),
                             static_cast<int>(size.y())},
                            std::vector<Mask>(outlines.size())};
  for (const double depth : stack.planes)
    result.grid.origins_lps.emplace_back(axes * Vec3(corner.x(), corner.y(), depth));
  std::atomic<std::size_t> crossings = 0;
  for (std::size_t i = 0; i < outlines.size(); ++i) {
    result.masks[i] = Mask(collect<Run>(slices[i].size(), 8, [&](std::size_t k, auto& runs) {
      const Slab& slab = stack.slabs[i][k];
      for (auto at = std::lower_bound(stack.planes.begin() + 1, stack.planes.end() - 1, slab.low);
           at + 1 < stack.planes.end() && *at < slab.high; ++at) {
        for (Run run : fill(slices[i][k], corner, resolution_mm, crossings)) {
          run.plane = static_cast<int>(at - stack.planes.begin());
          runs.push_back(run);
        }
      }
    }));
  }
  return result;
}

}  // namespace segsurf
