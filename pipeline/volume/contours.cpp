#include "pipeline/volume/contours.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>

#include "pipeline/base/errors.h"
#include "pipeline/base/limits.h"
#include "pipeline/base/parallel.h"
#include "pipeline/volume/contour_axes.h"
#include "pipeline/volume/slice_scan.h"

namespace segsurf {
namespace {

/// If more of an outline's chords than this share are too short to join pixels, the user is told.
constexpr double kThinShare = 0.25;

/// An outline's contours in one plane.
struct Slice {
  PlacedSighting place;
  std::vector<FlatContour> contours;
};

struct FilledOutline {
  Mask mask;
  std::shared_ptr<const EdgeCuts> cuts;
  bool is_thin = false;
  std::ptrdiff_t leaking_slices = 0;
};

int pixel_after(double place) {
  return static_cast<int>(std::ceil(place));
}

/// A wall under a pixel's diagonal may leave pixels that touch only at their corners.
bool is_too_thin(std::span<const SliceScan> scans) {
  double chords = 0;
  double short_chords = 0;
  for (const SliceScan& scan : scans) {
    for (const std::vector<Meeting>* const meetings : {&scan.in_rows, &scan.in_columns}) {
      for (std::size_t i = 1; i < meetings->size(); i += 2) {
        ++chords;
        if ((*meetings)[i].place - (*meetings)[i - 1].place < std::numbers::sqrt2) ++short_chords;
      }
    }
  }
  return short_chords > kThinShare * chords;
}

void add_cuts(const SliceScan& scan, int plane, std::vector<EdgeCut>& cuts) {
  for (const auto& [row, place] : scan.in_rows) {
    const int before = pixel_after(place) - 1;
    cuts.push_back(EdgeCut::at({before, row, plane}, 0, place - before));
  }
  for (const auto& [column, place] : scan.in_columns) {
    const int before = pixel_after(place) - 1;
    cuts.push_back(EdgeCut::at({column, before, plane}, 1, place - before));
  }
}

/// `runs_left` counts down the limit for the whole file.
FilledOutline fill(std::span<const Slice> slices, std::span<const double> depths_mm,
                   SliceScanner& scanner, std::size_t& runs_left) {
  std::vector<SliceScan> scans(slices.size());
  for_each_index(slices.size(), 8,
                 [&](std::size_t k) { scans[k] = scanner.scan(slices[k].contours); });
  for (std::size_t k = 0; k < slices.size(); ++k) {
    const std::size_t runs =
        scans[k].in_rows.size() / 2 * (slices[k].place.end - slices[k].place.first);
    if (runs > runs_left) {
      throw InputRefused(
          fmt::format("its contours give more than {} runs of voxels, which is the limit; raise "
                      "contour_resolution_mm",
                      kMaxRuns));
    }
    runs_left -= runs;
  }
  Mask mask(collect<Run>(slices.size(), 8, [&](std::size_t k, auto& runs) {
    const std::vector<Meeting>& in_rows = scans[k].in_rows;
    for (int plane = slices[k].place.first; plane < slices[k].place.end; ++plane) {
      for (std::size_t i = 1; i < in_rows.size(); i += 2) {
        runs.push_back({plane, in_rows[i].line, pixel_after(in_rows[i - 1].place),
                        pixel_after(in_rows[i].place)});
      }
    }
  }));
  auto cuts = collect<EdgeCut>(slices.size(), 8, [&](std::size_t k, auto& found) {
    const auto& [slab, first, end] = slices[k].place;
    // A contour is exact in its own plane only, not in others that its slab covers.
    const auto own = std::ranges::min_element(
        depths_mm.subspan(first, end - first), {},
        [depth = slab.depth](double other) { return std::abs(other - depth); });
    const std::ptrdiff_t before = std::ssize(found);
    add_cuts(scans[k], static_cast<int>(&*own - depths_mm.data()), found);
    std::sort(found.begin() + before, found.end());
  });
  return {std::move(mask), std::make_shared<const EdgeCuts>(std::move(cuts)), is_too_thin(scans),
          std::ranges::count_if(scans, &SliceScan::has_leaking_hole)};
}

Sighting sight(const DrawnContour& contour, int outline, const Eigen::Matrix3d& axes) {
  Eigen::AlignedBox3d box;
  for (const Vec3& point : contour.points) box.extend(axes.transpose() * point);
  return {.depth_mm = box.center().z(),
          .segment = outline,
          .spacing_mm = contour.spacing_mm >= kMinSpacingMm ? contour.spacing_mm : 0,
          .image = contour.image,
          .extent = {box.min().head<2>(), box.max().head<2>()}};
}

Grid grid_around(const Eigen::AlignedBox2d& bounds, const Eigen::Matrix3d& axes,
                 std::span<const double> depths_mm, double resolution_mm) {
  // Contours often run along round coordinates. An odd offset keeps pixel centres off them.
  const Eigen::Vector2d corner = bounds.min() - resolution_mm * Eigen::Vector2d(1.4871, 1.5137);
  const Eigen::Array2d size = ((bounds.max() - corner) / resolution_mm).array().ceil() + 2;
  check_grid_size(size.x(), size.y(), static_cast<double>(depths_mm.size()),
                  "ContourData (3006,0050) and contour_resolution_mm");
  Grid grid{axes.col(0) * resolution_mm,
            axes.col(1) * resolution_mm,
            {},
            static_cast<int>(size.x()),
            static_cast<int>(size.y())};
  for (const double depth : depths_mm)
    grid.origins_lps.emplace_back(axes * Vec3(corner.x(), corner.y(), depth));
  return grid;
}

/// `places` has an entry for each of the outline's contours.
std::vector<Slice> to_slices(const Outline& outline, std::span<const PlacedSighting> places,
                             const Grid& grid) {
  Eigen::Matrix<double, 2, 3> to_pixels;
  to_pixels << grid.across_mm.transpose(), grid.down_mm.transpose();
  to_pixels /= grid.across_mm.squaredNorm();
  std::map<int, Slice> by_plane;
  for (std::size_t i = 0; i < places.size(); ++i) {
    Slice& slice = by_plane.try_emplace(places[i].first, Slice{places[i]}).first->second;
    FlatContour& flat = slice.contours.emplace_back(FlatContour{{}, outline.contours[i].is_xor});
    for (const Vec3& point : outline.contours[i].points)
      flat.corners.emplace_back(to_pixels * (point - grid.origins_lps.front()));
  }
  std::vector<Slice> slices;
  slices.reserve(by_plane.size());
  for (auto& entry : by_plane) slices.push_back(std::move(entry.second));
  return slices;
}

}  // namespace

RasterisedContours rasterise_outlines(std::span<const Outline> outlines,
                                      const ContourOptions& options) {
  auto [axes, obstacles] = find_contour_axes(outlines);
  std::vector<Sighting> sightings;
  std::vector<std::size_t> first_sighting;
  Eigen::AlignedBox2d bounds;
  for (int i = 0; i < std::ssize(outlines); ++i) {
    first_sighting.push_back(sightings.size());
    if (!obstacles[i].empty()) continue;
    for (const DrawnContour& contour : outlines[i].contours) {
      sightings.push_back(sight(contour, i, axes));
      if (outlines[i].wanted) bounds.extend(sightings.back().extent);
    }
  }
  PlacedPlanes planes = place_planes(sightings, {Sighted::contours, options.listed_images});

  RasterisedContours result{
      .grid = grid_around(bounds, axes, planes.depths_mm, options.resolution_mm),
      .masks = std::vector<Mask>(outlines.size()),
      .obstacles = std::move(obstacles),
      .doubts = std::move(planes.doubts)};
  result.cuts.resize(outlines.size());
  SliceScanner scanner(options.resolution_mm);
  std::size_t runs_left = kMaxRuns;
  for (int i = 0; i < std::ssize(outlines); ++i) {
    if (!outlines[i].wanted || !result.obstacles[i].empty()) continue;
    const auto places =
        std::span(planes.sightings).subspan(first_sighting[i], outlines[i].contours.size());
    FilledOutline filled =
        fill(to_slices(outlines[i], places, result.grid), planes.depths_mm, scanner, runs_left);
    result.masks[i] = std::move(filled.mask);
    result.cuts[i] = std::move(filled.cuts);
    if (filled.leaking_slices > 0) {
      result.doubts.push_back(
          {i, fmt::format("on {} of its slices a contour lies mostly inside another but crosses "
                          "it; they are united, so if it is meant as a hole, redraw it inside",
                          filled.leaking_slices)});
    }
    if (!filled.is_thin) continue;
    result.doubts.push_back(
        {i, fmt::format("much of it is too thin for pixels of {:.3g} mm, and may come out in "
                        "pieces; lower contour_resolution_mm",
                        options.resolution_mm)});
  }
  return result;
}

RasterisedContours rasterise_contours(std::span<const std::vector<Contour>> outlines,
                                      double resolution_mm) {
  std::vector<Outline> described;
  for (const std::vector<Contour>& contours : outlines) {
    Outline& outline = described.emplace_back();
    for (const Contour& contour : contours) {
      if (!contour.empty()) outline.contours.push_back({contour});
    }
  }
  RasterisedContours result = rasterise_outlines(described, {resolution_mm});
  for (std::size_t i = 0; i < outlines.size(); ++i) {
    if (!result.obstacles[i].empty())
      throw InputRefused(fmt::format("cannot fill outline {}: {}", i + 1, result.obstacles[i]));
  }
  return result;
}

}  // namespace segsurf
