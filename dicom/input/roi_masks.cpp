// The contours of an RT Structure Set. structure_set.cpp describes its ROIs.

#include <fmt/format.h>

#include <map>

#include "dicom/core/attributes.h"
#include "dicom/input/cited_images.h"
#include "dicom/input/description.h"
#include "dicom/input/structure_set.h"
#include "pipeline/base/errors.h"
#include "pipeline/base/limits.h"
#include "pipeline/base/text.h"
#include "pipeline/volume/contours.h"

namespace segsurf::dicom {
namespace {

struct Roi {
  int number = 0;
  std::string frame_of_reference;
  Outline outline;
  /// Null if the ROI was not chosen.
  Segment* segment = nullptr;
};

double positive_or_zero(DcmItem& item, const DcmTagKey& tag) {
  return std::max(0.0, parse_number(raw_text(item, tag)).value_or(0));
}

Contour read_points(DcmItem& item) {
  const std::vector<double> values = numbers(item, DCM_ContourData);
  const auto declared = integer(item, DCM_NumberOfContourPoints, 0, INT32_MAX);
  if (values.size() % 3 != 0 || (declared && std::cmp_not_equal(3 * *declared, values.size()))) {
    throw InputRefused(fmt::format("{} has {} values; expected 3 for each of {}",
                                   name_of(DCM_ContourData), values.size(),
                                   name_of(DCM_NumberOfContourPoints)));
  }
  // The offset leads to the middle of the slab, and counts only if there is one (PS3.3 C.8.8.6.2).
  const bool is_offset = positive_or_zero(item, DCM_RETIRED_ContourSlabThickness) > 0 &&
                         !raw_text(item, DCM_RETIRED_ContourOffsetVector).empty();
  const Vec3 offset =
      is_offset ? Vec3(numbers(item, DCM_RETIRED_ContourOffsetVector, 3).data()) : Vec3::Zero();
  Contour points;
  for (std::size_t i = 0; i < values.size(); i += 3) {
    if (points.emplace_back(Vec3(&values[i]) + offset).cwiseAbs().maxCoeff() > kMaxCoordinateMm) {
      throw InputRefused(
          fmt::format("{} has a point more than {} mm from the origin, which is the limit",
                      name_of(DCM_ContourData), kMaxCoordinateMm));
    }
  }
  return points;
}

/// Adds the closed contours of an ROI Contour item, and counts the others by their type.
void read_contours(DcmItem& roi, const CitedImages& images, Outline& outline,
                   std::map<std::string, int>& skipped) {
  DcmItem* const planes = first_item(roi, DCM_SourcePixelPlanesCharacteristicsSequence);
  const double planes_mm =
      planes == nullptr ? 0 : positive_or_zero(*planes, DCM_SpacingBetweenSlices);
  for (DcmItem* const item : items(roi, DCM_ContourSequence)) {
    const std::string type = raw_text(*item, DCM_ContourGeometricType);
    const bool is_xor = type == "CLOSEDPLANAR_XOR";
    const bool is_closed = is_xor || type == "CLOSED_PLANAR" || type == "INTERPOLATED_PLANAR";
    Contour points = is_closed ? read_points(*item) : Contour();
    if (points.size() < 3) {
      ++skipped[type];
      continue;
    }
    outline.contours.push_back(
        {std::move(points), is_xor,
         planes_mm > 0 ? planes_mm : positive_or_zero(*item, DCM_RETIRED_ContourSlabThickness),
         images.place_of(first_item(*item, DCM_ContourImageSequence))});
  }
}

/// Every ROI that has closed contours. Those that were not chosen still show the planes.
std::vector<Roi> read_rois(Source& source, const CitedImages& images, std::vector<Doubt>& doubts) {
  std::map<int, Segment*> chosen;
  for (Segment& segment : source.segmentation.segments) chosen[segment.number] = &segment;
  const auto contours = items_by_roi(*source.header, DCM_ROIContourSequence);
  std::vector<Roi> rois;
  for (DcmItem* const item : items(*source.header, DCM_StructureSetROISequence)) {
    Roi roi{required_integer(*item, DCM_ROINumber, INT32_MIN, INT32_MAX),
            raw_text(*item, DCM_ReferencedFrameOfReferenceUID)};
    roi.outline.wanted = chosen.contains(roi.number);
    if (roi.outline.wanted) roi.segment = chosen.at(roi.number);
    std::map<std::string, int> skipped;
    try {
      for (auto [at, end] = contours.equal_range(roi.number); at != end; ++at)
        read_contours(*at->second, images, roi.outline, skipped);
    } catch (const InputRefused& error) {
      if (roi.segment == nullptr) continue;
      // A refusal reaches the node's log, and a label is free text that could name the patient.
      throw InputRefused(fmt::format("ROI {}: {}", roi.number, error.what()));
    }
    for (const auto& [type, count] : skipped) {
      doubts.push_back(
          {roi.number, fmt::format("skipped {} contours of type {}, which enclose nothing", count,
                                   in_quotes(type))});
    }
    if (!roi.outline.contours.empty()) rois.push_back(std::move(roi));
  }
  return rois;
}

/// The file's own if a chosen ROI is in it, else the one that most of them are in. Structure sets
/// name it for each ROI, and seldom at the top.
std::string choose_frame_of_reference(DcmItem& header, std::span<const Roi> rois) {
  std::string own = raw_text(header, DCM_FrameOfReferenceUID);
  std::map<std::string, int> counts;
  std::string commonest;
  for (const Roi& roi : rois) {
    if (roi.segment == nullptr || roi.frame_of_reference.empty()) continue;
    if (roi.frame_of_reference == own) return own;
    if (++counts[roi.frame_of_reference] > counts[commonest]) commonest = roi.frame_of_reference;
  }
  if (!commonest.empty()) return commonest;
  const std::vector<DcmItem*> listed = items(header, DCM_ReferencedFrameOfReferenceSequence);
  if (!own.empty() || listed.empty()) return own;
  own = raw_text(*listed.front(), DCM_FrameOfReferenceUID);
  for (DcmItem* const other : listed) {
    if (raw_text(*other, DCM_FrameOfReferenceUID) == own) continue;
    throw InputRefused(fmt::format(
        "it lists several frames of reference, and no ROI has a {} to say which is its own",
        name_of(DCM_ReferencedFrameOfReferenceUID)));
  }
  return own;
}

}  // namespace

void read_roi_masks(double resolution_mm, Source& source) {
  const CitedImages images(*source.header);
  std::vector<Doubt> doubts;
  std::vector<Roi> rois = read_rois(source, images, doubts);
  if (std::ranges::none_of(rois, [](const Roi& roi) { return roi.segment != nullptr; })) {
    throw InputRefused(fmt::format("nothing is segmented: expected a {} of CLOSED_PLANAR",
                                   name_of(DCM_ContourGeometricType)));
  }
  const std::string frame = choose_frame_of_reference(*source.header, rois);
  put(*source.header, DCM_FrameOfReferenceUID, frame);
  const auto is_elsewhere = [&frame](const Roi& roi) {
    return !roi.frame_of_reference.empty() && roi.frame_of_reference != frame;
  };
  std::vector<Outline> outlines;
  outlines.reserve(rois.size());
  for (Roi& roi : rois) outlines.push_back(is_elsewhere(roi) ? Outline() : std::move(roi.outline));

  RasterisedContours result = rasterise_outlines(outlines, {resolution_mm, images.size()});
  source.warnings.push_back(fmt::format(
      "contours were rasterised at {:.3g} mm in their planes, which are {:.3g} mm apart",
      result.grid.across_mm.norm(), result.grid.pitch_mm()));
  source.segmentation.grid = std::move(result.grid);
  for (Doubt& doubt : result.doubts) {
    if (doubt.segment) doubt.segment = rois[*doubt.segment].number;
    doubts.push_back(std::move(doubt));
  }
  std::vector<bool> is_served(source.segmentation.segments.size(), true);
  for (std::size_t i = 0; i < rois.size(); ++i) {
    Segment* const segment = rois[i].segment;
    if (segment == nullptr) continue;
    segment->mask = std::move(result.masks[i]);
    segment->cuts = std::move(result.cuts[i]);
    std::string obstacle = std::move(result.obstacles[i]);
    if (is_elsewhere(rois[i])) {
      obstacle = "it is in another frame of reference; convert it by itself with --segments";
    } else if (obstacle.empty() && segment->mask.empty()) {
      obstacle =
          "its contours enclose no pixel centre: each goes over its own track again, or is too "
          "small for contour_resolution_mm";
    }
    if (obstacle.empty()) continue;
    doubts.push_back({segment->number, "left out, since " + obstacle});
    is_served[segment - source.segmentation.segments.data()] = false;
  }
  if (std::ranges::count(is_served, true) == 0)
    throw InputRefused("nothing is segmented: " + doubts.back().text);
  report_doubts(doubts, source);
  source.keep_segments(is_served);
}

}  // namespace segsurf::dicom
