#include "dicom/input/structure_set.h"

#include <fmt/format.h>

#include <map>
#include <set>

#include "dicom/core/attributes.h"
#include "dicom/input/description.h"
#include "pipeline/base/errors.h"

namespace segsurf::dicom {
namespace {

std::optional<Colour> display_colour(DcmItem& contours) {
  const std::vector<double> rgb = numbers(contours, DCM_ROIDisplayColor);
  if (rgb.size() != 3 || std::ranges::min(rgb) < 0 || std::ranges::max(rgb) > 255) return {};
  return to_colour({rgb[0] / 255, rgb[1] / 255, rgb[2] / 255});
}

void copy_terms(DcmItem& observation, DcmItem& description) {
  copy(observation, description,
       {DCM_SegmentedPropertyCategoryCodeSequence, DCM_SegmentedPropertyTypeModifierCodeSequence,
        DCM_AnatomicRegionSequence, DCM_PrimaryAnatomicStructureSequence});
  if (DcmItem* const code = first_item(observation, DCM_RTROIIdentificationCodeSequence)) {
    add_item(description, DCM_SegmentedPropertyTypeCodeSequence) = *code;
  }
}

}  // namespace

std::multimap<int, DcmItem*> items_by_roi(DcmItem& header, const DcmTagKey& sequence) {
  std::multimap<int, DcmItem*> result;
  for (DcmItem* const item : items(header, sequence)) {
    result.emplace(required_integer(*item, DCM_ReferencedROINumber, INT32_MIN / 2, INT32_MAX / 2),
                   item);
  }
  return result;
}

void describe_rois(Source& source) {
  DcmItem& header = *source.header;
  const auto contours = items_by_roi(header, DCM_ROIContourSequence);
  const auto observations = items_by_roi(header, DCM_RTROIObservationsSequence);
  std::set<int> seen;
  SegmentWarnings warnings;
  for (DcmItem* const roi : items(header, DCM_StructureSetROISequence)) {
    const int number = required_integer(*roi, DCM_ROINumber, INT32_MIN / 2, INT32_MAX / 2);
    if (!seen.insert(number).second) {
      throw InputRefused(fmt::format("{} {} occurs twice; expected each ROI to have its own",
                                     name_of(DCM_ROINumber), number));
    }
    DcmItem given;
    put(given, DCM_SegmentLabel, raw_text(*roi, DCM_ROIName));
    put(given, DCM_SegmentDescription, raw_text(*roi, DCM_ROIDescription));
    put(given, DCM_SegmentAlgorithmType, raw_text(*roi, DCM_ROIGenerationAlgorithm));
    if (observations.contains(number)) copy_terms(*observations.find(number)->second, given);
    warnings.add(number, add_segment(source, number, given,
                                     contours.contains(number)
                                         ? display_colour(*contours.find(number)->second)
                                         : std::nullopt));
  }
  if (seen.empty())
    throw InputRefused(
        fmt::format("nothing is segmented: {} is empty", name_of(DCM_StructureSetROISequence)));
  warnings.report(source.segmentation.segments, source.warnings);
}

}  // namespace segsurf::dicom
