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

/// Where a line of pixel centres meets a contour: the line's number, and the place along it.
using Meeting = std::pair<int, double>;

/// Finds where a slice's contours meet the lines of pixel centres, in order. A line's meetings are
/// by turns a way in and a way out.
class LineScanner {
 public:
  /// The first pixel is at `corner`. The lines are rows for `axis` 0, and columns for 1.
  LineScanner(Eigen::Vector2d corner, double resolution_mm, int axis)
      : corner_(std::move(corner)), resolution_mm_(resolution_mm), along_(axis), over_(1 - axis) {}

  std::vector<Meeting> scan(const Slice& slice) {
    std::vector<Meeting> meetings;
    for (const Polygon& polygon : slice.polygons) {
      for (std::size_t i = 0; i < polygon.size(); ++i) {
        Eigen::Vector2d low = (polygon[i] - corner_) / resolution_mm_;
        Eigen::Vector2d high = (polygon[(i + 1) % polygon.size()] - corner_) / resolution_mm_;
        if (low[over_] > high[over_]) std::swap(low, high);  // So a keyhole's two sides agree.
        const Eigen::Vector2d side = high - low;
        for (auto line = static_cast<int>(std::ceil(low[over_])); line < high[over_]; ++line)
          meetings.emplace_back(line,
                                low[along_] + side[along_] * (line - low[over_]) / side[over_]);
        check_count(meetings.size());
      }
    }
    count_ += meetings.size();
    std::ranges::sort(meetings);
    return meetings;
  }

 private:
  void check_count(std::size_t more) const {
    if (count_ + more <= kMaxRuns) return;
    throw InputRefused(fmt::format(
        "{} crosses {} more than {} times, which is the limit; raise contour_resolution_mm",
        kContourData, along_ == 0 ? "rows" : "columns", kMaxRuns));
  }

  Eigen::Vector2d corner_;
  double resolution_mm_;
  int along_;
  int over_;
  std::atomic<std::size_t> count_ = 0;
};

/// The planes [first, end) whose depths lie in a slab.
std::pair<int, int> planes_in(const Slab& slab, const std::vector<double>& depths) {
  const auto from = [&depths](double depth) {
    return static_cast<int>(std::lower_bound(depths.begin() + 1, depths.end() - 1, depth) -
                            depths.begin());
  };
  return {from(slab.low), from(slab.high)};
}

int pixel_after(double place) {
  return static_cast<int>(std::ceil(place));
}

/// Fills one outline, and notes where its contours pass between the pixel centres.
std::pair<Mask, EdgeCuts> fill(std::span<const Slice> slices, std::span<const Slab> slabs,
                               const std::vector<double>& depths, LineScanner& rows,
                               LineScanner& columns) {
  std::vector<std::vector<EdgeCut>> cuts(slices.size());
  Mask mask(collect<Run>(slices.size(), 8, [&](std::size_t k, auto& runs) {
    const auto [first, end] = planes_in(slabs[k], depths);
    for (int plane = first; plane < end; ++plane) {
      const std::vector<Meeting> in_rows = rows.scan(slices[k]);
      for (std::size_t i = 1; i < in_rows.size(); i += 2) {
        runs.push_back({plane, in_rows[i].first, pixel_after(in_rows[i - 1].second),
                        pixel_after(in_rows[i].second)});
      }
      // A contour is exact in its own plane only, not in others that its slab covers.
      if (std::abs(depths[plane] - slabs[k].depth) > kFlatMm) continue;
      for (const auto& [row, place] : in_rows) {
        const int before = pixel_after(place) - 1;
        cuts[k].push_back(EdgeCut::at({before, row, plane}, 0, place - before));
      }
      for (const auto& [column, place] : columns.scan(slices[k])) {
        const int before = pixel_after(place) - 1;
        cuts[k].push_back(EdgeCut::at({column, before, plane}, 1, place - before));
      }
    }
    std::ranges::sort(cuts[k]);
  }));
  std::vector<EdgeCut> all;
  for (const auto& some : cuts) all.insert(all.end(), some.begin(), some.end());
  return {std::move(mask), EdgeCuts(std::move(all))};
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
  LineScanner rows(corner, resolution_mm, 0);
  LineScanner columns(corner, resolution_mm, 1);
  for (std::size_t i = 0; i < outlines.size(); ++i) {
    auto [mask, cuts] = fill(slices[i], stack.slabs[i], stack.planes, rows, columns);
    result.masks[i] = std::move(mask);
    result.cuts.push_back(std::make_shared<const EdgeCuts>(std::move(cuts)));
  }
  return result;
}

}  // namespace segsurf
