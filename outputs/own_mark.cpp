#include "outputs/own_mark.h"

#include <fmt/format.h>

#include "dicom/core/attributes.h"
#include "dicom/core/encode.h"
#include "dicom/core/uids.h"
#include "dicom/input/frame_groups.h"
#include "dicom/input/source.h"
#include "dicom/input/voxel_digest.h"
#include "dicom/output/common_modules.h"

namespace segsurf::outputs {
namespace {

constexpr std::string_view kMarkOpening = "Made from the surfaces; digest of the segments: ";

/// As the file states them, since a grid that is worked out may be rounded otherwise elsewhere.
void add_geometry(dicom::DicomFile file, dicom::Sha256& digest) {
  const auto attributes = file.read_frame_attributes();
  const dicom::FrameGroups groups(file.header(), *attributes);
  const std::array places{std::pair{DCM_PlanePositionSequence, DCM_ImagePositionPatient},
                          std::pair{DCM_PlaneOrientationSequence, DCM_ImageOrientationPatient},
                          std::pair{DCM_PixelMeasuresSequence, DCM_PixelSpacing},
                          std::pair{DCM_PixelMeasuresSequence, DCM_SpacingBetweenSlices},
                          std::pair{DCM_PixelMeasuresSequence, DCM_SliceThickness}};
  for (std::size_t frame = 0; frame < groups.described_frames(); ++frame) {
    for (const auto& [group, tag] : places)
      digest.add_values<double>(dicom::numbers(groups.holder(frame, group, tag), tag));
  }
}

std::string mark_of(const std::function<dicom::ByteReader()>& open) {
  dicom::DicomFile file(open());
  dicom::Sha256 digest;
  digest.add_field(dicom::raw_text(file.header(), DCM_FrameOfReferenceUID));
  dicom::Source source = dicom::describe_source(file);
  if (file.sop_class() == dicom::sop::kStructureSet) {
    for (DcmItem* const roi : dicom::items(file.header(), DCM_ROIContourSequence)) {
      digest.add_field(dicom::raw_text(*roi, DCM_ReferencedROINumber));
      for (DcmItem* const contour : dicom::items(*roi, DCM_ContourSequence))
        digest.add_values<double>(dicom::numbers(*contour, DCM_ContourData));
    }
    for (DcmItem* const observation : dicom::items(file.header(), DCM_RTROIObservationsSequence))
      digest.add_field(dicom::raw_text(*observation, DCM_RTROIInterpretedType));
  } else {
    dicom::read_masks(file, Profile(), source);
    add_geometry(dicom::DicomFile(open()), digest);
  }
  source.make_utf8();
  for (std::size_t i = 0; i < source.descriptions.size(); ++i) {
    digest.add_field(dicom::encode(*source.descriptions[i], EXS_LittleEndianImplicit))
        .add_values<std::uint16_t>(source.segmentation.segments[i].colour.lab);
    dicom::add_voxels(digest, source.segmentation.segments[i]);
  }
  return fmt::format("{}{}", kMarkOpening, digest.hex());
}

}  // namespace

void mark_as_own(DcmDataset& instance) {
  const std::array lent{DCM_SOPInstanceUID, DCM_SeriesInstanceUID};
  for (const DcmTagKey& tag : lent) dicom::put(instance, tag, "2.25.1");
  const std::string bytes = dicom::encode_file(instance);
  for (const DcmTagKey& tag : lent) instance.findAndDeleteElement(tag);
  dicom::add_own_contribution(
      instance, mark_of([&bytes] { return dicom::ByteReader(std::string_view(bytes)); }));
}

std::vector<std::string> read_marks(DcmItem& instance) {
  std::vector<std::string> marks;
  for (DcmItem* const item : dicom::items(instance, DCM_ContributingEquipmentSequence)) {
    std::string text = dicom::raw_text(*item, DCM_ContributionDescription);
    if (text.starts_with(kMarkOpening)) marks.push_back(std::move(text));
  }
  return marks;
}

std::string find_fitting_mark(const std::filesystem::path& file) {
  try {
    const std::vector<std::string> marks = read_marks(dicom::DicomFile(file).header());
    const std::string due =
        marks.empty() ? "" : mark_of([&file] { return dicom::ByteReader(file); });
    return std::ranges::count(marks, due) > 0 ? due : "";
  } catch (const std::exception&) {
    return "";
  }
}

}  // namespace segsurf::outputs
