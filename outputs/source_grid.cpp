#include "outputs/source_grid.h"

#include <fmt/format.h>

#include "pipeline/base/errors.h"

namespace segsurf::outputs {
namespace {

/// Afterwards the first and last planes lie beyond all surfaces.
void extend_to_cover(std::span<const MeasuredSegment> segments, Grid& grid) {
  const Vec3 normal = grid.normal();
  double low = HUGE_VAL;
  double high = -HUGE_VAL;
  for (const MeasuredSegment& segment : segments) {
    for (const Vec3f& point : segment.mesh.points_lps) {
      low = std::min(low, normal.dot(point.cast<double>()));
      high = std::max(high, normal.dot(point.cast<double>()));
    }
  }
  std::vector<Vec3>& origins = grid.origins_lps;
  const auto extend_end = [&](double depth, double sign) {
    const Vec3 step = origins.back() - origins[origins.size() - 2];
    while (sign * normal.dot(origins.back()) <= sign * depth) {
      origins.emplace_back(origins.back() + step);
      check_grid_size(grid.columns, grid.rows, grid.planes() - 2, "the grid around the surfaces");
    }
    std::ranges::reverse(origins);
  };
  extend_end(high, 1);
  extend_end(low, -1);
}

std::vector<Citations::Placed> places_of(const dicom::Images& images) {
  std::vector<Citations::Placed> placed;
  const Grid& grid = images.volume.grid;
  for (int plane = 1; plane + 1 < grid.planes(); ++plane)
    placed.push_back({images.planes.at(plane), grid.origins_lps[plane]});
  return placed;
}

void place_images(std::span<const Citations::Placed> placed, SourceGrid& source) {
  const Grid& grid = source.grid;
  const Vec3 normal = grid.normal();
  const double tolerance_mm = grid.pitch_mm() / 20;
  const auto depth_of = [&normal](const Vec3& point) { return normal.dot(point); };
  source.images.resize(grid.planes());
  for (const auto& [image, point] : placed) {
    const auto plane =
        std::ranges::lower_bound(grid.origins_lps, depth_of(point) - tolerance_mm, {}, depth_of);
    if (plane != grid.origins_lps.end() && depth_of(*plane) <= depth_of(point) + tolerance_mm)
      source.images[plane - grid.origins_lps.begin()] = image;
  }
}

}  // namespace

SourceGrid find_source_grid(Dossier& dossier, GridOf wanted) {
  const Citations& citations = dossier.citations();
  const auto& read_input_grid = dossier.background().read_input_grid;
  const bool keeps_voxels =
      wanted == GridOf::input_voxels && read_input_grid && !citations.is_structure_set;
  // Uncorrected surfaces keep to the planes for which a SEG has named the images itself.
  const bool needs_images = !keeps_voxels || citations.placed.empty() || dossier.is_corrected();
  const dicom::Images* const images = needs_images ? dossier.images() : nullptr;
  if (images == nullptr && !read_input_grid)
    throw InputRefused("surfaces alone have no grid; give the source images with --images");
  SourceGrid source{images != nullptr && !keeps_voxels ? images->volume.grid : read_input_grid()};
  if (images == nullptr && wanted == GridOf::input_voxels && citations.is_structure_set)
    dossier.note(
        "without the source images, the SEG is on the grid on which the contours were meshed");
  extend_to_cover(dossier.segments(), source.grid);
  const bool has_parallel_images =
      images != nullptr &&
      std::abs(images->volume.grid.normal().dot(source.grid.normal())) > 1 - 1e-6;
  place_images(has_parallel_images ? places_of(*images) : citations.placed, source);
  source.series = images != nullptr ? images->instances : citations.listed;
  return source;
}

std::vector<std::size_t> sound_segments(Dossier& dossier) {
  std::vector<std::size_t> places;
  for (std::size_t i = 0; i < dossier.segments().size(); ++i) {
    const MeasuredSegment& segment = dossier.segments()[i];
    if (segment.found.finite_volume) {
      places.push_back(i);
    } else {
      dossier.note(fmt::format("segment {} is open or not sound, so it has no voxels or contours",
                               segment.stored->number));
    }
  }
  if (places.empty()) throw InputRefused("no surface is closed and sound, so none has an inside");
  return places;
}

}  // namespace segsurf::outputs
