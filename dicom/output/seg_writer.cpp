#include "dicom/output/seg_writer.h"

#include "dicom/core/attributes.h"
#include "dicom/core/uids.h"
#include "dicom/output/common_modules.h"
#include "dicom/output/seg_modules.h"

namespace segsurf::dicom {
namespace {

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
      {DCM_ContentCreatorName, ""}};
  for (const auto& [tag, value] : values) put(out, tag, value);
  write_equipment(out);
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

}  // namespace

std::unique_ptr<DcmDataset> make_phantom_seg(const Segmentation& segmentation,
                                             std::string_view seed) {
  auto out = std::make_unique<DcmDataset>();
  write_header(seed, *out);
  for (const Segment& segment : segmentation.segments)
    write_segment(segment, add_item(*out, DCM_SegmentSequence));
  write_binary_frames(segmentation, list_frames(segmentation), seed, *out);
  return out;
}

}  // namespace segsurf::dicom
