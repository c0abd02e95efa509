#include "conversion/report.h"

#include <fmt/format.h>

#include <algorithm>

#include "dicom/input/description.h"
#include "pipeline/base/text.h"
#include "pipeline/volume/edge_cuts.h"

namespace segsurf::conversion {
namespace {

std::string count_voxels(std::int64_t count) {
  return fmt::format("{} voxel{}", count, count == 1 ? "" : "s");
}

/// What to say if a surface's volume is far from that of its voxels. The words are the same for all
/// segments that are off in the same way, so that they share a warning.
std::optional<std::string> volume_fault(const SegmentReport& report, const Segment& segment) {
  constexpr int kMostPercent = 3;
  // Moving a small segment against the grid changes its count by about as much.
  constexpr double kMostVoxels = 4;
  // But however small it is, it must not shrink to a speck unsaid.
  constexpr double kLeastShareKept = 0.5;
  // An open patch has no volume, and a mask that was made from a surface is no measure of it.
  if (!report.closed || segment.surface) return {};
  const double share = report.mesh_volume_mm3 / report.voxel_volume_mm3 - 1;
  const double most_share =
      std::max(kMostPercent / 100.0, kMostVoxels / static_cast<double>(report.voxels));
  if (std::abs(share) <= most_share && 1 + share >= kLeastShareKept) return {};
  const bool follows_cuts = segment.cuts && !segment.cuts->all().empty();
  return fmt::format(
      "the surface's volume is more than {} % {} that of the voxels{}; the report gives both",
      kMostPercent, share > 0 ? "above" : "below",
      follows_cuts ? ", which count whole where the input has fractions or contours" : "");
}

}  // namespace

SegmentReport describe_segment(const Segmentation& segmentation, const MeshedSegment& meshed) {
  const Segment& segment = segmentation.segments[meshed.segment];
  SegmentReport report{.source_number = segment.number,
                       .label = segment.label,
                       .colour = segment.colour,
                       .voxels = segment.mask.voxel_count(),
                       .voxel_volume_mm3 = volume_mm3(segment.mask, segmentation.grid),
                       .surfaces = std::ssize(meshed.surfaces),
                       .wrong_voxels = meshed.agreement.wrong_voxels,
                       .dice = meshed.agreement.dice,
                       .touches_edge = touches_edge(segment.mask, segmentation.grid),
                       .layer = meshed.layer,
                       .algorithm = meshed.generation,
                       .fallback = meshed.fallback,
                       .figures = meshed.figures,
                       .cleaning = meshed.cleaning,
                       .native_spacing_mm = meshed.native_spacing_mm,
                       .on_native_grid = meshed.on_native_grid};
  for (const CertifiedSurface& surface : meshed.surfaces) {
    report.mesh_volume_mm3 += surface.measures().volume_mm3;
    report.area_mm2 += surface.measures().area_mm2;
    report.triangles += std::ssize(surface.mesh().triangles);
    report.points += std::ssize(surface.mesh().points_lps);
    report.pieces += surface.measures().pieces;
    report.closed = report.closed && surface.closed();
    report.genus += surface.genus();
    const std::optional<Deviation>& own = surface.deviation();
    if (own && (!report.deviation || own->bound_mm > report.deviation->bound_mm))
      report.deviation = own;
  }
  return report;
}

std::int64_t Report::triangles() const {
  std::int64_t sum = 0;
  for (const SegmentReport& segment : segments) sum += segment.triangles;
  return sum;
}

Report make_report(const dicom::Source& source, std::span<const MeshedSegment> meshed,
                   std::span<const std::int64_t> voxels_before) {
  Report report{.warnings = source.warnings};
  for (const MeshedSegment& segment : meshed) {
    report.segments.push_back(describe_segment(source.segmentation, segment));
    report.segments.back().number = static_cast<int>(report.segments.size());
  }
  dicom::SegmentWarnings warnings;
  for (std::size_t i = 0; i < voxels_before.size(); ++i) {
    const Segment& segment = source.segmentation.segments[i];
    if (!segment.mask.empty()) {
      // Nothing else makes a method pass over a segment.
      if (!std::ranges::binary_search(meshed, i, {}, &MeshedSegment::segment))
        warnings.add(segment.number, {"outside box_mm; left out"});
      continue;
    }
    warnings.add(
        segment.number,
        {voxels_before[i] == 0 ? "empty; left out"
                               : fmt::format("min_island_mm3 removed all of it, {}; left out",
                                             count_voxels(voxels_before[i]))});
  }
  for (const SegmentReport& segment : report.segments) {
    if (segment.cleaning.changed()) {
      warnings.add(segment.source_number,
                   {fmt::format("cleaning removed {} and added {}",
                                count_voxels(segment.cleaning.removed_voxels),
                                segment.cleaning.added_voxels)});
    }
    if (const auto handles = segment.figures.find("handles_left_out");
        handles != segment.figures.end()) {
      warnings.add(
          segment.source_number,
          {fmt::format("the fit leaves out thin bridges or narrow tunnels: {}", handles->second)});
    }
    if (!segment.fallback.empty())
      warnings.add(segment.source_number, {"fell back to faithful, because " + segment.fallback});
  }
  for (std::size_t i = 0; i < meshed.size(); ++i) {
    const SegmentReport& segment = report.segments[i];
    if (!meshed[i].left_raw_because.empty()) {
      warnings.add(segment.source_number,
                   {"left wholly or mostly unsmoothed, since no smoother surface could be "
                    "certified; " +
                    meshed[i].left_raw_because});
    }
    if (const auto fault = volume_fault(segment, source.segmentation.segments[meshed[i].segment]))
      warnings.add(segment.source_number, {*fault});
  }
  warnings.report(source.segmentation.segments, report.warnings);
  const auto stepped = std::ranges::find_if(meshed, [](const MeshedSegment& segment) {
    return segment.native_spacing_mm && !segment.on_native_grid;
  });
  if (stepped != meshed.end()) {
    const Vec3 spacing_mm = stepped->native_spacing_mm.value_or(Vec3::Zero());
    const char* const advice =
        stepped->steps_kept == StepsKept::by_keys
            ? "tolerance_mm or max_deviation_mm is too small to round them off"
            : "profile smooth would serve better";
    report.warnings.push_back(fmt::format(
        "the mask was enlarged from voxels of {:.3g} x {:.3g} x {:.3g} mm, whose steps these "
        "surfaces keep; {}",
        spacing_mm.x(), spacing_mm.y(), spacing_mm.z(), advice));
  }
  return report;
}

}  // namespace segsurf::conversion
