#include "dicom/input/structure_set.h"

#include <fmt/format.h>

#include <map>
#include <set>

#include "dicom/core/attributes.h"
#include "dicom/input/description.h"
#include "pipeline/base/errors.h"
#include "pipeline/base/limits.h"
#include "pipeline/base/text.h"
#include "pipeline/volume/contours.h"

namespace segsurf::dicom {
namespace {

/// The items of a sequence by the ROI that they refer to.
std::multimap<int, DcmItem*> by_roi(DcmItem& header, const DcmTagKey& sequence) {
  std::multimap<int, DcmItem*> result;
  for (DcmItem* const item : items(header, sequence)) {
    result.emplace(required_integer(*item, DCM_ReferencedROINumber, INT32_MIN / 2, INT32_MAX / 2),
                   item);
  }
  return result;
}

std::optional<Colour> display_colour(DcmItem& contours) {
  const std::vector<double> rgb = numbers(contours, DCM_ROIDisplayColor);
  if (rgb.size() != 3 || std::ranges::min(rgb) < 0 || std::ranges::max(rgb) > 255) return {};
  return to_colour({rgb[0] / 255, rgb[1] / 255, rgb[2] / 255});
}

void copy_terms(DcmItem& observation, DcmItem& description) {
  copy(observation, description,
       {DCM_SegmentedPropertyCategoryCodeSequence, DCM_AnatomicRegionSequence});
  if (DcmItem* const code = first_item(observation, DCM_RTROIIdentificationCodeSequence)) {
    add_item(description, DCM_SegmentedPropertyTypeCodeSequence) = *code;
  }
}

/// Returns false if the contour encloses nothing.
bool read_contour(DcmItem& item, Contour& contour) {
  const std::string type = raw_text(item, DCM_ContourGeometricType);
  if (type != "CLOSED_PLANAR" && type != "CLOSEDPLANAR_XOR") return false;
  const std::vector<double> values = numbers(item, DCM_ContourData);
  const auto declared = integer(item, DCM_NumberOfContourPoints, 0, INT32_MAX);
  if (values.size() % 3 != 0 || (declared && std::cmp_not_equal(3 * *declared, values.size()))) {
    throw InputRefused(fmt::format("{} has {} values; expected 3 for each of {}",
                                   name_of(DCM_ContourData), values.size(),
                                   name_of(DCM_NumberOfContourPoints)));
  }
  for (std::size_t i = 0; i < values.size(); i += 3) {
    if (contour.emplace_back(&values[i]).cwiseAbs().maxCoeff() > kMaxCoordinateMm) {
      throw InputRefused(
          fmt::format("{} has a point more than {} mm from the origin, which is the limit",
                      name_of(DCM_ContourData), kMaxCoordinateMm));
    }
  }
  return contour.size() >= 3;
}

/// Structure sets name the frame of reference for each ROI, and seldom at the top.
void adopt_frame_of_reference(DcmItem& header, const std::set<int>& rois) {
  std::set<std::string> frames;
  for (DcmItem* const roi : items(header, DCM_StructureSetROISequence)) {
    const std::string uid = raw_text(*roi, DCM_ReferencedFrameOfReferenceUID);
    if (!uid.empty() && rois.contains(required_integer(*roi, DCM_ROINumber, INT32_MIN, INT32_MAX)))
      frames.insert(uid);
  }
  if (frames.empty() && raw_text(header, DCM_FrameOfReferenceUID).empty()) {
    for (DcmItem* const frame : items(header, DCM_ReferencedFrameOfReferenceSequence))
      frames.insert(raw_text(*frame, DCM_FrameOfReferenceUID));
  }
  if (frames.size() > 1) {
    throw InputRefused(fmt::format("{} differs between ROIs; expected one frame of reference",
                                   name_of(DCM_ReferencedFrameOfReferenceUID)));
  }
  if (!frames.empty()) put(header, DCM_FrameOfReferenceUID, *frames.begin());
}

}  // namespace

void describe_rois(Source& source) {
  DcmItem& header = *source.header;
  const auto contours = by_roi(header, DCM_ROIContourSequence);
  const auto observations = by_roi(header, DCM_RTROIObservationsSequence);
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
  warnings.report(source.warnings);
}

void read_roi_masks(double resolution_mm, Source& source) {
  const auto contours = by_roi(*source.header, DCM_ROIContourSequence);
  std::vector<std::vector<Contour>> outlines;
  std::set<int> drawn;
  for (const Segment& segment : source.segmentation.segments) {
    std::vector<Contour>& own = outlines.emplace_back();
    std::map<std::string, int> skipped;
    for (auto [at, end] = contours.equal_range(segment.number); at != end; ++at) {
      for (DcmItem* const item : items(*at->second, DCM_ContourSequence)) {
        if (read_contour(*item, own.emplace_back())) continue;
        own.pop_back();
        ++skipped[raw_text(*item, DCM_ContourGeometricType)];
      }
    }
    if (!own.empty()) drawn.insert(segment.number);
    for (const auto& [type, count] : skipped) {
      source.warnings.push_back(
          fmt::format("segment {}: skipped {} contours of type {}, which enclose nothing",
                      segment.number, count, in_quotes(type)));
    }
  }
  if (drawn.empty()) {
    throw InputRefused(fmt::format("nothing is segmented: expected a {} of CLOSED_PLANAR",
                                   name_of(DCM_ContourGeometricType)));
  }
  adopt_frame_of_reference(*source.header, drawn);
  RasterisedContours result = rasterise_contours(outlines, resolution_mm);
  source.warnings.push_back(fmt::format(
      "contours were rasterised at {:.3g} mm in their planes, which are {:.3g} mm apart",
      result.grid.across_mm.norm(), result.grid.pitch_mm()));
  source.segmentation.grid = std::move(result.grid);
  for (std::size_t i = 0; i < outlines.size(); ++i) {
    source.segmentation.segments[i].mask = std::move(result.masks[i]);
    source.segmentation.segments[i].cuts = std::move(result.cuts[i]);
  }
}

}  // namespace segsurf::dicom
