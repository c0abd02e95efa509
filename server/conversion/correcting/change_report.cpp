#include "server/conversion/correcting/change_report.h"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "dicom/output/renaming.h"
#include "pipeline/base/text.h"
#include "pipeline/certify/inspect.h"
#include "server/conversion/report_json.h"
#include "server/conversion/taking_over.h"

namespace segsurf::server {
namespace {

/// Begins the warnings that each correction works out anew.
constexpr std::string_view kByCorrection = "by correction, ";
/// Less is no more than a wall that has been split anew.
constexpr double kLeastIntrusionMm3 = 0.1;

/// For each segment, by its number: as in "2 'Liver'".
using SegmentNames = std::map<int, std::string>;

/// Adds to the entry for the same two segments. It is said of the one that has gained more.
void add_intrusion(const Intrusion& added, std::vector<Intrusion>& sums) {
  const auto known = std::ranges::find_if(sums, [&added](const Intrusion& each) {
    return std::minmax(each.segment, each.neighbour) == std::minmax(added.segment, added.neighbour);
  });
  if (known == sums.end()) {
    sums.push_back(added);
    return;
  }
  const double sum_mm3 = known->volume_mm3 + added.volume_mm3;
  if (added.volume_mm3 > known->volume_mm3) *known = added;
  known->volume_mm3 = sum_mm3;
}

void warn_of(std::span<const Intrusion> sums, const SegmentNames& names,
             std::vector<std::string>& warnings) {
  for (const auto& [segment, neighbour, volume_mm3] : sums) {
    if (volume_mm3 < kLeastIntrusionMm3 || !names.contains(segment) || !names.contains(neighbour))
      continue;
    warnings.push_back(fmt::format("{}segment {} takes in {:.{}f} {} of segment {}", kByCorrection,
                                   names.at(segment), volume_mm3 / (volume_mm3 < 100 ? 1 : 1000),
                                   volume_mm3 < 100 ? 1 : 2, volume_mm3 < 100 ? "mm3" : "ml",
                                   names.at(neighbour)));
  }
}

void warn_of_codes(const Changes& changes, std::vector<std::string>& warnings) {
  for (const SegmentChange& change : changes.segments) {
    if (!change.revision.label) continue;
    const SegmentTerms terms = dicom::recode(*change.revision.label);
    warnings.push_back(
        fmt::format("{} is renamed {}, and so coded as {}{}{}", in_quotes(change.label_before),
                    in_quotes(*change.revision.label), terms.type.meaning,
                    terms.type_modifier.complete() ? ", " : "", terms.type_modifier.meaning));
  }
}

/// A segment's entry, for its new surfaces. `layer` must be one of its own, since they are not
/// certified to be clear of any other.
Json measure_anew(const Json& before, const Segmentation& masks,
                  const dicom::SegmentRevision& revision, std::size_t layer) {
  MeshedSegment meshed{.segment = static_cast<std::size_t>(revision.number - 1),
                       .surfaces = revision.surfaces,
                       .layer = layer,
                       .generation = revision.algorithm,
                       .cleaning = {before.value("removed_voxels", std::int64_t{0}),
                                    before.value("added_voxels", std::int64_t{0})}};
  Mask enclosed;
  for (const CertifiedSurface& surface : meshed.surfaces)
    enclosed = unite(enclosed, enclosed_voxels_beyond(surface.mesh(), masks.grid));
  meshed.agreement = compare(enclosed, masks.segments.at(meshed.segment).mask);
  Json entry = describe_as_json(masks, meshed);
  for (const char* key : {"label", "colour"}) entry[key] = before.at(key);
  entry["edited"] = true;
  if (before.at("voxels").is_null()) clear_voxel_figures(entry);
  return entry;
}

Json revise_segments(Json segments, const Segmentation& masks, const Changes& changes) {
  std::size_t layer = 0;
  for (const Json& segment : segments) layer = std::max(layer, segment.at("layer").get<size_t>());
  for (const SegmentChange& change : changes.segments) {
    const dicom::SegmentRevision& revision = change.revision;
    Json& entry = segments.at(revision.number - 1);
    if (!revision.surfaces.empty()) entry = measure_anew(entry, masks, revision, ++layer);
    if (revision.label) entry["label"] = *revision.label;
    if (revision.colour) entry["colour"] = colour_text(*revision.colour);
    if (revision.is_dropped) entry = nullptr;
  }
  Json kept = Json::array();
  for (Json& entry : segments) {
    if (entry.is_null()) continue;
    entry["number"] = kept.size() + 1;
    kept.push_back(std::move(entry));
  }
  return kept;
}

/// Of this correction and all before it, by the segments' numbers in the input.
std::vector<Intrusion> sum_intrusions(const Json& report, const Changes& changes) {
  std::vector<Intrusion> sums;
  for (const Json& each : json_member(report, "intrusions"))
    sums.push_back({each.at("segment"), each.at("neighbour"), each.at("volume_mm3")});
  const auto in_input = [&report](int number) -> int {
    return report.at("segments").at(number - 1).at("source_number");
  };
  for (const Intrusion& each : changes.intrusions)
    add_intrusion({in_input(each.segment), in_input(each.neighbour), each.volume_mm3}, sums);
  return sums;
}

}  // namespace

Json changes_json(const Changes& changes) {
  Json list = Json::array();
  for (const SegmentChange& change : changes.segments) {
    const dicom::SegmentRevision& revision = change.revision;
    Json entry{{"number_before", revision.number},
               {"label_before", change.label_before},
               {"label", revision.label.value_or(change.label_before)},
               {"dropped", revision.is_dropped},
               {"edits", Json::array()},
               {"places", Json::array()}};
    for (const Edit& edit : change.edits) {
      entry["edits"].push_back(to_string(edit));
      if (edit.changes_shape()) entry["places"].push_back(vector_json(edit.centre_lps));
    }
    if (revision.colour) entry["colour"] = colour_text(*revision.colour);
    if (!revision.surfaces.empty()) {
      entry["movement_mm"] = rounded_up(change.movement_mm);
      entry["volume_before_mm3"] = change.volume_before_mm3;
      entry["volume_after_mm3"] = change.volume_after_mm3;
    }
    list.push_back(std::move(entry));
  }
  return list;
}

std::vector<std::string> warnings_about(const Changes& changes, const dicom::SurfaceFile& file) {
  SegmentNames names;
  for (const dicom::StoredSegment& segment : file.segments)
    names[segment.number] = fmt::format("{} {}", segment.number, in_quotes(segment.label));
  std::vector<Intrusion> sums;
  for (const Intrusion& each : changes.intrusions) add_intrusion(each, sums);
  std::vector<std::string> warnings;
  warn_of_codes(changes, warnings);
  warn_of(sums, names, warnings);
  return warnings;
}

std::string revise_report(const std::string& report, const Segmentation& masks,
                          const Changes& changes, const Authorship& authorship) {
  Json json = Json::parse(report);
  const std::vector<Intrusion> sums = sum_intrusions(json, changes);
  Json changed = changes_json(changes);
  for (Json& entry : changed) {
    entry["source_number"] =
        json.at("segments").at(entry.at("number_before").get<int>() - 1).at("source_number");
  }
  json["corrections"].push_back({{"of_job", authorship.corrected_job},
                                 {"of_result", authorship.corrected_sop_instance},
                                 {"user", authorship.user},
                                 {"time", authorship.time},
                                 {"segments", changed}});
  json["segments"] = revise_segments(json.at("segments"), masks, changes);
  json.erase("carried_from_job");
  json["sop_instance_uid"] = authorship.new_sop_instance;
  std::int64_t triangles = 0;
  SegmentNames names;
  for (const Json& segment : json.at("segments")) {
    triangles += segment.at("triangles").get<std::int64_t>();
    const int number = segment.at("source_number");
    names[number] = fmt::format("{} {}", number, in_quotes(json_text(segment, "label")));
  }
  json["triangles"] = triangles;
  json["intrusions"] = Json::array();
  for (const auto& [segment, neighbour, volume_mm3] : sums) {
    json["intrusions"].push_back(
        {{"segment", segment}, {"neighbour", neighbour}, {"volume_mm3", volume_mm3}});
  }
  auto warnings = json.at("warnings").get<std::vector<std::string>>();
  std::erase_if(warnings, [](const std::string& text) { return text.starts_with(kByCorrection); });
  warn_of_codes(changes, warnings);
  warn_of(sums, names, warnings);
  json["warnings"] = warnings;
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

}  // namespace segsurf::server
