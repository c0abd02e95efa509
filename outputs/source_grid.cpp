#include "outputs/source_grid.h"

#include <fmt/format.h>

#include "dicom/core/attributes.h"
#include "pipeline/base/disjoint_sets.h"
#include "pipeline/base/errors.h"

namespace segsurf::outputs {
namespace {

/// From and to, along the grid's normal.
using Depths = Eigen::AlignedBox1d;

/// Of each connected shell.
std::vector<Depths> depths_of_shells(const Mesh& mesh, const Vec3& normal) {
  DisjointSets shells(mesh.points_lps.size());
  for (const auto& [a, b, c] : mesh.triangles) {
    shells.unite(a, b);
    shells.unite(a, c);
  }
  std::map<std::uint32_t, Depths> by_shell;
  for (std::uint32_t i = 0; i < mesh.points_lps.size(); ++i)
    by_shell[shells.find(i)].extend(normal.transpose() * mesh.points_lps[i].cast<double>());
  std::vector<Depths> depths;
  depths.reserve(by_shell.size());
  for (const auto& [shell, own] : by_shell) depths.push_back(own);
  return depths;
}

/// Returns the depths of all segments together.
Depths note_missed_pieces(Dossier& dossier, const Grid& grid) {
  const Vec3 normal = grid.normal();
  const auto depth_of = [&normal](const Vec3& point) { return normal.dot(point); };
  Depths all;
  for (const MeasuredSegment& segment : dossier.segments()) {
    int missed = 0;
    for (const Depths& shell : depths_of_shells(segment.mesh, normal)) {
      all.extend(shell);
      const auto plane = std::ranges::upper_bound(grid.origins_lps, shell.min()[0], {}, depth_of);
      const bool is_within_grid =
          plane != grid.origins_lps.begin() && plane != grid.origins_lps.end();
      missed += is_within_grid && depth_of(*plane) > shell.max()[0] ? 1 : 0;
    }
    if (missed == 0) continue;
    dossier.note(
        fmt::format("segment {} has pieces or cavities between two planes, which are lost: {}",
                    segment.stored->number, missed));
  }
  return all;
}

/// Nothing lists the images of a result that comes without its input, so only a gap can tell that
/// some are missing.
void note_gaps(Dossier& dossier, const Grid& grid, const Depths& surfaces) {
  const auto depth = [&grid](int plane) { return grid.normal().dot(grid.origins_lps[plane]); };
  for (int plane = 1; plane + 2 < grid.planes(); ++plane) {
    const double gap_mm = depth(plane + 1) - depth(plane);
    const double beside_mm =
        std::min(depth(plane) - depth(plane - 1), depth(plane + 2) - depth(plane + 1));
    if (gap_mm < 1.9 * beside_mm || depth(plane) > surfaces.max()[0] ||
        depth(plane + 1) < surfaces.min()[0])
      continue;
    dossier.note(fmt::format(
        "images may be missing: two are {:.3g} mm apart, and nothing is written between them",
        gap_mm));
    return;
  }
}

/// Afterwards the first and last planes lie beyond the surfaces.
void extend_to_cover(const Depths& surfaces, Grid& grid) {
  const Vec3 normal = grid.normal();
  std::vector<Vec3>& origins = grid.origins_lps;
  const auto extend_end = [&](double depth, double sign) {
    const Vec3 step = origins.back() - origins[origins.size() - 2];
    while (sign * normal.dot(origins.back()) <= sign * depth) {
      origins.emplace_back(origins.back() + step);
      check_grid_size(grid.columns, grid.rows, grid.planes() - 2, "the grid around the surfaces");
    }
    std::ranges::reverse(origins);
  };
  extend_end(surfaces.max()[0], 1);
  extend_end(surfaces.min()[0], -1);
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
  const Depths surfaces = note_missed_pieces(dossier, source.grid);
  if (images != nullptr && !keeps_voxels) note_gaps(dossier, source.grid, surfaces);
  extend_to_cover(surfaces, source.grid);
  const bool has_parallel_images =
      images != nullptr &&
      std::abs(images->volume.grid.normal().dot(source.grid.normal())) > 1 - 1e-6;
  place_images(has_parallel_images ? places_of(*images) : citations.placed, source);
  source.series = images != nullptr ? images->instances : citations.listed;
  source.study_uid = images != nullptr || citations.stated_study.empty()
                         ? dicom::raw_text(dossier.result(), DCM_StudyInstanceUID)
                         : citations.stated_study;
  if (source.series.empty())
    dossier.note(
        "no source images are known, and some programs open voxels or contours only with theirs");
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
