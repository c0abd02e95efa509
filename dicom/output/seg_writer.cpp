#include "dicom/output/seg_writer.h"

#include <fmt/format.h>

#include "dicom/core/attributes.h"
#include "dicom/core/uids.h"
#include "dicom/output/common_modules.h"

namespace segsurf::dicom {
namespace {

std::string decimals(const Vec3& vector) {
  return fmt::format("{:.9g}", fmt::join(vector, "\\"));
}

void write_header(std::string_view seed, DcmItem& out) {
  const std::initializer_list<std::pair<DcmTagKey, std::string>> values{
      {DCM_SpecificCharacterSet, "ISO_IR 192"},
      {DCM_SOPClassUID, sop::kSegmentation},
      {DCM_SOPInstanceUID, derive_uid(seed, "phantom instance")},
      {DCM_StudyInstanceUID, derive_uid(seed, "phantom study")},
      {DCM_SeriesInstanceUID, derive_uid(seed, "phantom series")},
      {DCM_FrameOfReferenceUID, derive_uid(seed, "phantom frame of reference")},
      {DCM_PatientName, "Phantom^Generated"},
      {DCM_PatientID, "PHANTOM"},
      {DCM_PatientBirthDate, ""},
      {DCM_PatientSex, "O"},
      {DCM_StudyDate, "20260101"},
      {DCM_StudyTime, "120000"},
      {DCM_StudyID, "1"},
      {DCM_AccessionNumber, "PHANTOM1"},
      {DCM_ReferringPhysicianName, ""},
      {DCM_PositionReferenceIndicator, ""},
      {DCM_Modality, "SEG"},
      {DCM_SeriesNumber, "100"},
      {DCM_SeriesDescription, "Phantom"},
      {DCM_InstanceNumber, "1"},
      {DCM_ContentDate, "20260101"},
      {DCM_ContentTime, "120000"},
      {DCM_ContentLabel, "PHANTOM"},
      {DCM_ContentDescription, ""},
      {DCM_ContentCreatorName, ""},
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
  write_equipment(out);
  const std::string organisation = derive_uid(seed, "phantom dimensions");
  put(add_item(out, DCM_DimensionOrganizationSequence), DCM_DimensionOrganizationUID, organisation);
  DcmItem& dimension = add_item(out, DCM_DimensionIndexSequence);
  put(dimension, DCM_DimensionOrganizationUID, organisation);
  check(dimension.putAndInsertTagKey(DCM_DimensionIndexPointer, DCM_ImagePositionPatient),
        "write a dimension");
  check(dimension.putAndInsertTagKey(DCM_FunctionalGroupPointer, DCM_PlanePositionSequence),
        "write a dimension");
}

void write_geometry(const Grid& grid, DcmItem& out) {
  put_integer(out, DCM_Rows, grid.rows);
  put_integer(out, DCM_Columns, grid.columns);
  DcmItem& shared = add_item(out, DCM_SharedFunctionalGroupsSequence);
  put(add_item(shared, DCM_PlaneOrientationSequence), DCM_ImageOrientationPatient,
      decimals(grid.across_mm.normalized()) + "\\" + decimals(grid.down_mm.normalized()));
  DcmItem& measures = add_item(shared, DCM_PixelMeasuresSequence);
  put(measures, DCM_PixelSpacing,
      fmt::format("{:.9g}\\{:.9g}", grid.down_mm.norm(), grid.across_mm.norm()));
  for (const DcmTagKey& tag : {DCM_SliceThickness, DCM_SpacingBetweenSlices})
    put(measures, tag, fmt::format("{:.9g}", grid.pitch_mm()));
}

void write_segment(const Segment& segment, DcmItem& item) {
  put_integer(item, DCM_SegmentNumber, segment.number);
  put(item, DCM_SegmentLabel, fit_text(segment.label));
  put(item, DCM_SegmentAlgorithmType, "AUTOMATIC");
  put(item, DCM_SegmentAlgorithmName, "segsurf phantom");
  for (const DcmTagKey& tag :
       {DCM_SegmentedPropertyCategoryCodeSequence, DCM_SegmentedPropertyTypeCodeSequence}) {
    add_code(item, tag, {"85756007", "SCT", "Tissue"});
  }
  write_colour(item, segment.colour);
}

void write_frame_groups(int segment_number, int plane, const Grid& grid, DcmItem& groups) {
  put_integer(add_item(groups, DCM_FrameContentSequence), DCM_DimensionIndexValues, plane);
  put(add_item(groups, DCM_PlanePositionSequence), DCM_ImagePositionPatient,
      decimals(grid.origins_lps[plane]));
  put_integer(add_item(groups, DCM_SegmentIdentificationSequence), DCM_ReferencedSegmentNumber,
              segment_number);
}

}  // namespace

std::unique_ptr<DcmDataset> make_phantom_seg(const Segmentation& segmentation,
                                             std::string_view seed) {
  auto out = std::make_unique<DcmDataset>();
  const Grid& grid = segmentation.grid;
  write_header(seed, *out);
  write_geometry(grid, *out);
  const std::size_t frame_bits = static_cast<std::size_t>(grid.rows) * grid.columns;
  std::vector<Uint8> bits;
  std::size_t frames = 0;
  for (const Segment& segment : segmentation.segments) {
    write_segment(segment, add_item(*out, DCM_SegmentSequence));
    int plane = -1;
    for (const Run& run : segment.mask.runs()) {
      if (run.plane != plane) {
        plane = run.plane;
        write_frame_groups(segment.number, plane, grid,
                           add_item(*out, DCM_PerFrameFunctionalGroupsSequence));
        bits.resize((++frames * frame_bits + 7) / 8);
      }
      const std::size_t row =
          (frames - 1) * frame_bits + static_cast<std::size_t>(run.row) * grid.columns;
      for (std::size_t bit = row + run.begin; bit < row + run.end; ++bit)
        bits[bit / 8] |= 1U << (bit % 8);
    }
  }
  put_integer(*out, DCM_NumberOfFrames, static_cast<std::int64_t>(frames));
  check(out->putAndInsertUint8Array(DCM_PixelData, bits.data(), bits.size()), "write the pixels");
  return out;
}

}  // namespace segsurf::dicom
