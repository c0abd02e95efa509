#include "server/conversion/correcting/carrying.h"

#include <nlohmann/json.hpp>

#include "dicom/core/attributes.h"
#include "server/conversion/correcting/change_report.h"

namespace segsurf::server {
namespace {

/// What all the corrections in a report have done to one segment of the input.
struct History {
  /// Its label before any of them; empty if none has touched it.
  std::string first_label;
  bool is_recoloured = false;
  bool is_dropped = false;
};

History find_history(const Json& report, const Json& source_number) {
  History history;
  for (const Json& correction : json_member(report, "corrections")) {
    for (const Json& change : correction.at("segments")) {
      if (change.at("source_number") != source_number) continue;
      if (history.first_label.empty()) history.first_label = change.at("label_before");
      history.is_recoloured = history.is_recoloured || change.contains("colour");
      history.is_dropped = history.is_dropped || change.at("dropped").get<bool>();
    }
  }
  return history;
}

/// From Algorithm Parameters such as "segment=2 pull=1,2,3:10:0,0,4; first made with...".
std::string recorded_edits(const dicom::StoredSegment& segment) {
  const std::string own =
      segment.algorithm_parameters.substr(0, segment.algorithm_parameters.find(';'));
  return own.find(' ') == std::string::npos ? "" : own.substr(own.find(' ') + 1);
}

/// `fresh` is the segment's entry in the new report.
void carry_segment(const Json& fresh, const Json& report, const dicom::SurfaceFile& corrected,
                   Correction& correction) {
  const int number = fresh.at("number");
  const History history = find_history(report, fresh.at("source_number"));
  const Json& segments = report.at("segments");
  const auto own = std::ranges::find_if(segments, [&fresh](const Json& each) {
    return each.at("source_number") == fresh.at("source_number");
  });
  if (own == segments.end() && !history.is_dropped)
    throw MeshingFailed("the segments are numbered otherwise");
  const bool is_renamed = own != segments.end() && !history.first_label.empty() &&
                          own->at("label") != history.first_label;
  if ((is_renamed || history.is_dropped) && fresh.at("label") != history.first_label)
    throw MeshingFailed("the sender has renamed a segment that was renamed or dropped here");
  if (own == segments.end()) {
    correction.apply({.tool = Tool::drop, .segment = number});
    return;
  }
  const dicom::StoredSegment& stored = find_segment(corrected, own->at("number"));
  if (own->value("edited", false))
    correction.replace(number, dicom::whole_mesh(corrected, stored), recorded_edits(stored));
  if (is_renamed)
    correction.apply({.tool = Tool::rename, .segment = number, .label = stored.label});
  if (history.is_recoloured)
    correction.apply(
        {.tool = Tool::recolour, .segment = number, .colour = json_colour(*own, "colour")});
}

}  // namespace

Revision carry_over(const Revision& corrected, std::int64_t corrected_job, const Revision& fresh,
                    const Segmentation& masks) {
  const Json earlier = Json::parse(corrected.report);
  const Json own = Json::parse(fresh.report);
  const dicom::SurfaceFile corrected_file = dicom::read_surfaces(*corrected.surfaces);
  Correction correction(
      std::make_shared<dicom::SurfaceFile>(dicom::read_surfaces(*fresh.surfaces)));
  for (const Json& segment : own.at("segments"))
    carry_segment(segment, earlier, corrected_file, correction);
  const Changes changes = correction.certify();
  if (changes.segments.empty()) throw MeshingFailed("the correction changes nothing here");
  Revision carried{changes.apply_to(*fresh.surfaces)};
  Json report = Json::parse(
      revise_report(fresh.report, masks, changes,
                    {.new_sop_instance = dicom::raw_text(*carried.surfaces, DCM_SOPInstanceUID)}));
  // The people who made the correction stay its authors.
  report["corrections"] = earlier.value("corrections", Json::array());
  report["carried_from_job"] = corrected_job;
  carried.report = report.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
  return carried;
}

}  // namespace segsurf::server
