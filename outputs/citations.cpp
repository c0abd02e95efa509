#include "outputs/citations.h"

#include <fmt/format.h>

#include <set>

#include "dicom/core/attributes.h"
#include "dicom/core/uids.h"
#include "dicom/input/frame_groups.h"
#include "pipeline/base/errors.h"
#include "pipeline/base/text.h"

namespace segsurf::outputs {
namespace {

/// Gathers citations, each once. One that is not whole is passed over.
class CitationList {
 public:
  explicit CitationList(Citations& citations) : citations_(citations) {}

  void list(DcmItem& series, const DcmTagKey& sequence, const std::string& study = {}) {
    const std::string uid = dicom::raw_text(series, DCM_SeriesInstanceUID);
    // Anything else could be a wildcard, a list or a path.
    if (!dicom::looks_like_uid(uid)) return;
    series_.push_back({dicom::looks_like_uid(study) ? study : "", uid});
    for (DcmItem* const item : dicom::items(series, sequence)) {
      const dicom::InstanceReference image{dicom::raw_text(*item, DCM_ReferencedSOPClassUID),
                                           dicom::raw_text(*item, DCM_ReferencedSOPInstanceUID),
                                           uid};
      if (dicom::looks_like_uid(image.sop_class) && dicom::looks_like_uid(image.sop_instance) &&
          known_.try_emplace(image.sop_instance, image).second)
        citations_.listed.push_back(image);
    }
  }

  /// Keeps the series that the most frames or contours name; of equals, the first.
  void choose_series(const std::string& own_study) {
    std::map<std::string, int> counts;
    for (const Citations::Placed& each : citations_.placed) ++counts[each.image.instance.series];
    if (!series_.empty() && dicom::looks_like_uid(own_study)) {
      const dicom::SeriesKey chosen =
          std::ranges::max(series_, {}, [&](const auto& key) { return counts[key.series_uid]; });
      citations_.series = {own_study, chosen.series_uid};
      citations_.stated_study = chosen.study_uid;
    }
    const std::string& uid = citations_.series.series_uid;
    std::erase_if(citations_.listed, [&](const auto& image) { return image.series != uid; });
    std::erase_if(citations_.placed,
                  [&](const auto& each) { return each.image.instance.series != uid; });
  }

  /// The point is the first three values of `position`. It has an image only if it has just one.
  void place(DcmItem& owner, const DcmTagKey& images, DcmItem& holder, const DcmTagKey& position) {
    const std::vector<DcmItem*> cited = dicom::items(owner, images);
    if (cited.size() != 1) return;
    const auto image = known_.find(dicom::raw_text(*cited[0], DCM_ReferencedSOPInstanceUID));
    const double frame =
        parse_number(dicom::raw_text(*cited[0], DCM_ReferencedFrameNumber)).value_or(0);
    const std::string text = dicom::raw_text(holder, position);
    const std::vector<std::string_view> values = split(text, '\\');
    if (image == known_.end() || values.size() < 3 || frame < 0 || frame > INT32_MAX) return;
    Vec3 point;
    for (int axis = 0; axis < 3; ++axis)
      point[axis] = parse_number(trim(values[axis])).value_or(NAN);
    if (point.allFinite())
      citations_.placed.push_back({{image->second, static_cast<int>(frame)}, point});
  }

 private:
  Citations& citations_;
  std::vector<dicom::SeriesKey> series_;
  std::map<std::string, dicom::InstanceReference> known_;
};

void cite_structure_set(DcmItem& header, CitationList& list, Citations& citations) {
  for (DcmItem* const frame : dicom::items(header, DCM_ReferencedFrameOfReferenceSequence)) {
    for (DcmItem* const study : dicom::items(*frame, DCM_RTReferencedStudySequence)) {
      for (DcmItem* const series : dicom::items(*study, DCM_RTReferencedSeriesSequence))
        list.list(*series, DCM_ContourImageSequence,
                  dicom::raw_text(*study, DCM_ReferencedSOPInstanceUID));
    }
  }
  for (DcmItem* const roi : dicom::items(header, DCM_ROIContourSequence)) {
    for (DcmItem* const contour : dicom::items(*roi, DCM_ContourSequence))
      list.place(*contour, DCM_ContourImageSequence, *contour, DCM_ContourData);
  }
  for (DcmItem* const observation : dicom::items(header, DCM_RTROIObservationsSequence)) {
    Sint32 number = 0;
    if (observation->findAndGetSint32(DCM_ReferencedROINumber, number).good())
      citations.roi_types[number] = dicom::raw_text(*observation, DCM_RTROIInterpretedType);
  }
}

void cite_segmentation(dicom::DicomFile& file, CitationList& list) {
  for (DcmItem* const series : dicom::items(file.header(), DCM_ReferencedSeriesSequence))
    list.list(*series, DCM_ReferencedInstanceSequence);
  const auto attributes = file.read_frame_attributes();
  const dicom::FrameGroups groups(file.header(), *attributes);
  for (std::size_t frame = 0; frame < groups.described_frames(); ++frame) {
    DcmItem* const derivation = groups.own_group(frame, DCM_DerivationImageSequence);
    if (derivation == nullptr) continue;
    list.place(*derivation, DCM_SourceImageSequence,
               groups.holder(frame, DCM_PlanePositionSequence, DCM_ImagePositionPatient),
               DCM_ImagePositionPatient);
  }
}

}  // namespace

Citations read_citations(const std::filesystem::path& input) {
  dicom::DicomFile file(input);
  Citations citations{file.sop_class() == dicom::sop::kStructureSet};
  CitationList list(citations);
  if (citations.is_structure_set) {
    cite_structure_set(file.header(), list, citations);
  } else {
    cite_segmentation(file, list);
  }
  list.choose_series(dicom::raw_text(file.header(), DCM_StudyInstanceUID));
  return citations;
}

void check_completeness(const dicom::Images& images, const Citations& citations) {
  std::set<std::string_view> present;
  for (const dicom::InstanceReference& image : images.instances) present.insert(image.sop_instance);
  const auto missing = std::ranges::count_if(
      citations.listed, [&](const auto& image) { return !present.contains(image.sop_instance); });
  // A copy under another UID counts once among the instances.
  if (std::cmp_greater(missing, images.copies)) {
    throw InputRefused(fmt::format("{} of the {} that the segmentation lists are missing", missing,
                                   citations.listed.size()));
  }
}

}  // namespace segsurf::outputs
