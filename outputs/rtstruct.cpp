// The surfaces' sections in the source's planes, as an RT Structure Set.
#include <fmt/format.h>

#include <set>

#include "dicom/core/attributes.h"
#include "dicom/core/uids.h"
#include "dicom/output/common_modules.h"
#include "outputs/companion.h"
#include "outputs/keyholes.h"
#include "outputs/own_mark.h"
#include "outputs/source_grid.h"
#include "pipeline/base/errors.h"
#include "pipeline/base/text.h"
#include "pipeline/formats/writers.h"

namespace segsurf::outputs {
namespace {

/// Explicit VR gives Contour Data 65,534 bytes. A coordinate takes at most 12 with its backslash.
constexpr std::size_t kMostContourPoints = 65'534 / 36;

/// To a thousandth of a millimetre, without points that this makes equal.
std::vector<std::string> contour_points(const Polygon& polygon, const Grid& grid, int plane) {
  std::vector<std::string> points;
  for (const Eigen::Vector2d& point : polygon) {
    const Vec3 rounded = (to_patient(point, grid, plane) * 1000).array().round() / 1000 + 0.0;
    std::string text = fmt::format("{}", fmt::join(rounded, "\\"));
    if (points.empty() || text != points.back()) points.push_back(std::move(text));
  }
  if (points.size() > 1 && points.back() == points.front()) points.pop_back();
  return points;
}

class StructureWriter {
 public:
  StructureWriter(Dossier& dossier, DcmItem& out)
      : dossier_(dossier), source_(find_source_grid(dossier, GridOf::images)), out_(out) {}

  void write_frame_of_reference() {
    DcmItem& frame = dicom::add_item(out_, DCM_ReferencedFrameOfReferenceSequence);
    dicom::copy(out_, frame, {DCM_FrameOfReferenceUID});
    if (source_.series.empty()) return;
    // The class by which this module has always named a study.
    constexpr const char* kStudyClass = "1.2.840.10008.3.1.2.3.1";
    DcmItem& study = dicom::add_reference(frame, DCM_RTReferencedStudySequence,
                                          {kStudyClass, source_.study_uid});
    DcmItem& series = dicom::add_item(study, DCM_RTReferencedSeriesSequence);
    dicom::put(series, DCM_SeriesInstanceUID, source_.series.front().series);
    for (const dicom::InstanceReference& image : source_.series)
      dicom::add_reference(series, DCM_ContourImageSequence, image);
  }

  void write_roi(std::size_t place) {
    DcmItem& description = dossier_.description(place);
    const int number = dossier_.segments()[place].stored->number;
    DcmItem& roi = dicom::add_item(out_, DCM_StructureSetROISequence);
    dicom::put_integer(roi, DCM_ROINumber, number);
    dicom::put(roi, DCM_ReferencedFrameOfReferenceUID,
               dicom::raw_text(out_, DCM_FrameOfReferenceUID));
    dicom::put(roi, DCM_ROIName,
               unique_name(dicom::raw_text(description, DCM_SegmentLabel), number));
    dicom::put(roi, DCM_ROIGenerationAlgorithm,
               dicom::raw_text(description, DCM_SegmentAlgorithmType));
    write_observation(place, dicom::add_item(out_, DCM_RTROIObservationsSequence));
    DcmItem& contours = dicom::add_item(out_, DCM_ROIContourSequence);
    dicom::put_integer(contours, DCM_ReferencedROINumber, number);
    dicom::put(contours, DCM_ROIDisplayColor,
               fmt::to_string(fmt::join(rgb_bytes(dossier_.parts().at(place).colour), "\\")));
    const auto sections = cut_by_planes(dossier_.segments()[place].mesh, source_.grid);
    for (int plane = 0; plane < source_.grid.planes(); ++plane) {
      for (Polygon& whole : to_keyholes(sections[plane])) {
        for (const Polygon& piece : cut_to_size(std::move(whole), kMostContourPoints))
          write_contour(piece, plane, contours);
      }
    }
  }

  bool has_contours() const { return has_contours_; }

 private:
  /// Planning systems refuse two of one name, in whatever case.
  std::string unique_name(const std::string& label, int number) {
    constexpr std::size_t kMostBytes = 64;
    std::string name = label;
    for (int suffix = number; name.empty() || !names_.insert(to_lower_ascii(name)).second;
         ++suffix) {
      name = fmt::format("{} ({})", label, suffix);
      if (label.empty() || name.size() > kMostBytes) name = fmt::format("Segment {}", suffix);
    }
    return name;
  }

  /// The input's own for an ROI. Else ORGAN for anatomy, and none for the rest: whether a tumour is
  /// a target is for a person to say.
  std::string interpreted_type(std::size_t place) {
    const dicom::StoredSegment& stored = *dossier_.segments()[place].stored;
    const auto& types = dossier_.citations().roi_types;
    if (stored.source_number && !stored.is_renamed && types.contains(*stored.source_number))
      return types.at(*stored.source_number);
    constexpr std::array kAnatomicalStructure{"91723000", "123037004", "T-D000A", "T-D0005"};
    DcmItem* const category =
        dicom::first_item(dossier_.description(place), DCM_SegmentedPropertyCategoryCodeSequence);
    return category != nullptr && std::ranges::count(kAnatomicalStructure,
                                                     dicom::raw_text(*category, DCM_CodeValue)) > 0
               ? "ORGAN"
               : "";
  }

  void write_observation(std::size_t place, DcmItem& observation) {
    DcmItem& description = dossier_.description(place);
    for (const DcmTagKey& tag : {DCM_ObservationNumber, DCM_ReferencedROINumber})
      dicom::put_integer(observation, tag, dossier_.segments()[place].stored->number);
    dicom::put(observation, DCM_RTROIInterpretedType, interpreted_type(place));
    dicom::put(observation, DCM_ROIInterpreter, "");
    dicom::copy(description, observation,
                {DCM_SegmentedPropertyCategoryCodeSequence, DCM_AnatomicRegionSequence});
    if (DcmItem* const type = dicom::first_item(description, DCM_SegmentedPropertyTypeCodeSequence))
      dicom::add_item(observation, DCM_RTROIIdentificationCodeSequence) = *type;
  }

  void write_contour(const Polygon& polygon, int plane, DcmItem& roi) {
    const std::vector<std::string> points = contour_points(polygon, source_.grid, plane);
    if (points.size() < 3) return;
    has_contours_ = true;
    DcmItem& contour = dicom::add_item(roi, DCM_ContourSequence);
    if (const std::optional<dicom::ImageFrame>& image = source_.images[plane]) {
      add_image_reference(contour, DCM_ContourImageSequence, *image);
    } else if (!source_.series.empty()) {
      dossier_.note(
          "some contours lie in planes whose image is not known; a planning system may drop them");
    }
    dicom::put(contour, DCM_ContourGeometricType, "CLOSED_PLANAR");
    dicom::put_integer(contour, DCM_NumberOfContourPoints, std::ssize(points));
    dicom::put(contour, DCM_ContourData, fmt::to_string(fmt::join(points, "\\")));
  }

  Dossier& dossier_;
  SourceGrid source_;
  DcmItem& out_;
  std::set<std::string> names_;
  bool has_contours_ = false;
};

}  // namespace

Product make_rtstruct(Dossier& dossier, const Request& /*request*/) {
  const std::vector<std::size_t> places = sound_segments(dossier);
  DcmDataset& result = dossier.result();
  auto instance =
      start_companion(result, {"RTSTRUCT", "Contours", 9000}, dicom::sop::kStructureSet);
  DcmItem& out = *instance;
  dicom::copy_or_empty(result, out, {DCM_FrameOfReferenceUID, DCM_PositionReferenceIndicator});
  dicom::put(out, DCM_OperatorsName, "");
  dicom::put(out, DCM_StructureSetLabel,
             "segsurf " + dicom::version_mark(dicom::raw_text(result, DCM_SOPInstanceUID)));
  dicom::put(out, DCM_StructureSetName, dicom::raw_text(out, DCM_SeriesDescription));
  dicom::put(out, DCM_StructureSetDate, dicom::raw_text(result, DCM_ContentDate));
  dicom::put(out, DCM_StructureSetTime, dicom::raw_text(result, DCM_ContentTime));
  // Approval of the surfaces is no approval for treatment.
  dicom::put(out, DCM_ApprovalStatus, "UNAPPROVED");
  dicom::add_reference(out, DCM_SourceInstanceSequence, reference_to(result));
  StructureWriter writer(dossier, out);
  writer.write_frame_of_reference();
  for (const std::size_t place : places) writer.write_roi(place);
  if (!writer.has_contours()) throw InputRefused("no plane passes through a surface");
  mark_as_own(*instance);
  return finish_series(std::move(instance));
}

}  // namespace segsurf::outputs
