#include "dicom/output/seg_modules.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "dicom/core/attributes.h"
#include "dicom/core/uids.h"

namespace segsurf::dicom {
namespace {

/// A Decimal String has at most 16 characters.
std::string decimal_strings(const Vec3& vector) {
  return fmt::format("{:.10g}", fmt::join((vector * 1e9).array().round().eval() / 1e9 + 0.0, "\\"));
}

bool has_even_planes(const Grid& grid) {
  const Vec3 normal = grid.normal();
  const double pitch_mm = grid.pitch_mm();
  for (int plane = 2; plane + 1 < grid.planes(); ++plane) {
    const double gap_mm = normal.dot(grid.origins_lps[plane] - grid.origins_lps[plane - 1]);
    if (std::abs(gap_mm - pitch_mm) > pitch_mm / 100) return false;
  }
  return true;
}

void write_dimensions(std::string_view seed, DcmItem& out) {
  const std::string organisation = derive_uid(seed, "dimensions");
  put(add_item(out, DCM_DimensionOrganizationSequence), DCM_DimensionOrganizationUID, organisation);
  for (const auto& [attribute, group] :
       {std::pair{DCM_ReferencedSegmentNumber, DCM_SegmentIdentificationSequence},
        std::pair{DCM_ImagePositionPatient, DCM_PlanePositionSequence}}) {
    DcmItem& dimension = add_item(out, DCM_DimensionIndexSequence);
    put(dimension, DCM_DimensionOrganizationUID, organisation);
    check(dimension.putAndInsertTagKey(DCM_DimensionIndexPointer, attribute), "write a dimension");
    check(dimension.putAndInsertTagKey(DCM_FunctionalGroupPointer, group), "write a dimension");
  }
}

void write_shared_geometry(const Grid& grid, DcmItem& out) {
  put_integer(out, DCM_Rows, grid.rows);
  put_integer(out, DCM_Columns, grid.columns);
  DcmItem& shared = add_item(out, DCM_SharedFunctionalGroupsSequence);
  put(add_item(shared, DCM_PlaneOrientationSequence), DCM_ImageOrientationPatient,
      decimal_strings(grid.across_mm.normalized()) + "\\" +
          decimal_strings(grid.down_mm.normalized()));
  DcmItem& measures = add_item(shared, DCM_PixelMeasuresSequence);
  put(measures, DCM_PixelSpacing,
      fmt::format("{:.9g}\\{:.9g}", grid.down_mm.norm(), grid.across_mm.norm()));
  const std::string pitch = fmt::format("{:.9g}", grid.pitch_mm());
  put(measures, DCM_SliceThickness, pitch);
  if (has_even_planes(grid)) put(measures, DCM_SpacingBetweenSlices, pitch);
}

/// Frames follow each other bit by bit, with no padding between them.
void write_bits(const Segmentation& segmentation, std::span<const SegFrame> frames, DcmItem& out) {
  const Grid& grid = segmentation.grid;
  const std::size_t frame_bits = static_cast<std::size_t>(grid.rows) * grid.columns;
  std::vector<Uint8> bits((frames.size() * frame_bits + 15) / 16 * 2);
  for (std::size_t i = 0; i < frames.size(); ++i) {
    for (const Run& run :
         std::ranges::equal_range(segmentation.segments[frames[i].segment].mask.runs(),
                                  frames[i].plane, {}, &Run::plane)) {
      const std::size_t row = i * frame_bits + static_cast<std::size_t>(run.row) * grid.columns;
      for (std::size_t bit = row + run.begin; bit < row + run.end; ++bit)
        bits[bit / 8] |= 1U << (bit % 8);
    }
  }
  check(out.putAndInsertUint8Array(DCM_PixelData, bits.data(), bits.size()), "write the pixels");
}

}  // namespace

std::vector<SegFrame> list_frames(const Segmentation& segmentation) {
  const Grid& grid = segmentation.grid;
  std::vector<SegFrame> frames;
  const bool needs_all = !has_even_planes(grid);
  for (int plane = 1; needs_all && plane + 1 < grid.planes(); ++plane) frames.push_back({0, plane});
  for (std::size_t i = needs_all ? 1 : 0; i < segmentation.segments.size(); ++i) {
    for (const Run& run : segmentation.segments[i].mask.runs()) {
      if (frames.empty() || frames.back().segment != i || frames.back().plane != run.plane)
        frames.push_back({i, run.plane});
    }
  }
  return frames;
}

void write_binary_frames(const Segmentation& segmentation, std::span<const SegFrame> frames,
                         std::string_view seed, DcmItem& out) {
  const std::initializer_list<std::pair<DcmTagKey, std::string_view>> values{
      {DCM_ImageType, "DERIVED\\PRIMARY"},
      {DCM_LossyImageCompression, "00"},
      {DCM_SegmentationType, "BINARY"},
      {DCM_SamplesPerPixel, "1"},
      {DCM_PhotometricInterpretation, "MONOCHROME2"},
      {DCM_PixelRepresentation, "0"},
      {DCM_BitsAllocated, "1"},
      {DCM_BitsStored, "1"},
      {DCM_HighBit, "0"}};
  for (const auto& [tag, value] : values) put(out, tag, value);
  const Grid& grid = segmentation.grid;
  write_dimensions(seed, out);
  write_shared_geometry(grid, out);
  // An index counts only the values that occur, from 1.
  std::map<int, int> plane_indices;
  std::map<std::size_t, int> segment_indices;
  for (const SegFrame& frame : frames) {
    plane_indices[frame.plane] = 0;
    segment_indices.try_emplace(frame.segment, segment_indices.size() + 1);
  }
  for (int count = 0; auto& [plane, index] : plane_indices) index = ++count;
  for (const SegFrame& frame : frames) {
    DcmItem& groups = add_item(out, DCM_PerFrameFunctionalGroupsSequence);
    put(add_item(groups, DCM_FrameContentSequence), DCM_DimensionIndexValues,
        fmt::format("{}\\{}", segment_indices[frame.segment], plane_indices[frame.plane]));
    put(add_item(groups, DCM_PlanePositionSequence), DCM_ImagePositionPatient,
        decimal_strings(grid.origins_lps[frame.plane]));
    put_integer(add_item(groups, DCM_SegmentIdentificationSequence), DCM_ReferencedSegmentNumber,
                segmentation.segments[frame.segment].number);
  }
  put_integer(out, DCM_NumberOfFrames, std::ssize(frames));
  write_bits(segmentation, frames, out);
}

}  // namespace segsurf::dicom
