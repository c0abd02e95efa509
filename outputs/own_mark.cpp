#include "outputs/own_mark.h"

#include <fmt/format.h>

#include "dicom/core/attributes.h"
#include "dicom/core/encode.h"
#include "dicom/core/uids.h"
#include "dicom/input/source.h"
#include "dicom/input/voxel_digest.h"
#include "dicom/output/common_modules.h"

namespace segsurf::outputs {
namespace {

constexpr std::string_view kMarkOpening = "Made from the surfaces; digest of the segments: ";

std::string mark_of(dicom::DicomFile& file) {
  dicom::Sha256 digest;
  dicom::Source source = dicom::describe_source(file);
  if (file.sop_class() == dicom::sop::kStructureSet) {
    for (DcmItem* const roi : dicom::items(file.header(), DCM_ROIContourSequence)) {
      digest.add_field(dicom::raw_text(*roi, DCM_ReferencedROINumber));
      for (DcmItem* const contour : dicom::items(*roi, DCM_ContourSequence))
        digest.add_values<double>(dicom::numbers(*contour, DCM_ContourData));
    }
  } else {
    dicom::read_masks(file, Profile(), source);
    // To a hundredth of a millimetre, since another processor may round otherwise.
    const Grid& grid = source.segmentation.grid;
    for (const Vec3& vector : {grid.across_mm, grid.down_mm, grid.origins_lps.at(1)})
      digest.add_field(fmt::format("{:.2f}", fmt::join(vector, " ")));
  }
  for (const Segment& segment : source.segmentation.segments) {
    digest.add_field(segment.label);
    dicom::add_voxels(digest, segment);
  }
  return fmt::format("{}{}", kMarkOpening, digest.hex());
}

}  // namespace

void mark_as_own(DcmDataset& instance) {
  const std::array lent{DCM_SOPInstanceUID, DCM_SeriesInstanceUID};
  for (const DcmTagKey& tag : lent) dicom::put(instance, tag, "2.25.1");
  const std::string bytes = dicom::encode_file(instance);
  for (const DcmTagKey& tag : lent) instance.findAndDeleteElement(tag);
  dicom::DicomFile file{dicom::ByteReader(std::string_view(bytes))};
  dicom::add_own_contribution(instance, mark_of(file));
}

bool is_marked_as_own(const std::filesystem::path& file) {
  try {
    dicom::DicomFile input(file);
    std::vector<std::string> marks;
    for (DcmItem* const item : dicom::items(input.header(), DCM_ContributingEquipmentSequence)) {
      std::string text = dicom::raw_text(*item, DCM_ContributionDescription);
      if (text.starts_with(kMarkOpening)) marks.push_back(std::move(text));
    }
    return !marks.empty() && std::ranges::count(marks, mark_of(input)) > 0;
  } catch (const std::exception&) {
    return false;
  }
}

}  // namespace segsurf::outputs
