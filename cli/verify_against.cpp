#include "cli/verify_against.h"

#include <fmt/format.h>

#include <algorithm>

#include "cli/failure.h"
#include "cli/inputs.h"
#include "cli/promise_check.h"
#include "cli/table.h"
#include "pipeline/base/parallel.h"
#include "pipeline/base/text.h"
#include "pipeline/certify/hausdorff.h"
#include "pipeline/certify/inspect.h"
#include "pipeline/formats/mesh_file.h"
#include "pipeline/measure/overlap.h"
#include "pipeline/methods/methods.h"

namespace segsurf::cli {
namespace {

/// All segments of a result were read and cleaned alike. One that fell back has lost the keys of
/// its method, so another is preferred.
Making making_of_result(const dicom::SurfaceFile& file) {
  Making found;
  for (const dicom::StoredSegment& segment : file.segments) {
    Making own = read_making(segment);
    if (own.profile && (!found.profile || found.fell_back)) found = std::move(own);
  }
  return found;
}

bool is_instance(const dicom::Source& source, const std::string& uid) {
  return !source.cited.empty() && source.cited.front().sop_instance == uid;
}

const Segment* find_twin(const dicom::StoredSegment& segment, const dicom::Source& source) {
  const auto& candidates = source.segmentation.segments;
  const auto with_number = [&](int number) {
    const auto found = std::ranges::find(candidates, number, &Segment::number);
    return found == candidates.end() ? nullptr : &*found;
  };
  // A mesh's segments are numbered by their order. After a correction, the number that a segment
  // cites is of the voxels that it first came from.
  const bool renumbered = !candidates.empty() && candidates.front().surface;
  const bool is_cited = is_instance(source, segment.source_instance) &&
                        !(renumbered && read_making(segment).corrected);
  if (segment.source_number && (is_cited || (segment.is_renamed && !renumbered)))
    return with_number(*segment.source_number);
  if (!segment.is_renamed && std::ranges::count(candidates, segment.label, &Segment::label) == 1)
    return &*std::ranges::find(candidates, segment.label, &Segment::label);
  return with_number(renumbered ? segment.number : segment.source_number.value_or(segment.number));
}

Pairing pair_up(const dicom::SurfaceFile& file, const dicom::StoredSegment& segment,
                const dicom::Source& source) {
  Pairing pairing{&segment, read_making(segment)};
  pairing.mesh = dicom::whole_mesh(file, segment);
  const Segment* const twin = find_twin(segment, source);
  if (twin == nullptr || twin->mask.empty() || pairing.mesh.triangles.empty()) return pairing;
  pairing.twin = twin;
  pairing.twin_is_predecessor = twin->surface && is_instance(source, segment.last_source_instance);
  pairing.closed = analyse_topology(pairing.mesh).closed;
  if (pairing.closed) pairing.enclosed = enclosed_voxels(pairing.mesh, source.segmentation.grid);
  return pairing;
}

std::vector<std::string> agreement_row(const Pairing& pairing, const Grid& grid) {
  std::vector<std::string> row{pairing.stored->label, "-", "-", "-", "-"};
  if (pairing.twin == nullptr) return row;
  row[1] = std::to_string(pairing.twin->number);
  row[4] = fmt::format("{:.2f}", hausdorff_mm(pairing.mesh, pairing.twin->mask, grid));
  if (!pairing.closed) return row;
  const Agreement agreement = compare(pairing.enclosed, pairing.twin->mask);
  row[2] = with_commas(agreement.wrong_voxels);
  row[3] = fmt::format("{:.4f}", agreement.dice);
  return row;
}

/// For a segment whose shape the last correction has left alone.
Finding check_unchanged(const Pairing& pairing) {
  Finding finding;
  finding.checked = "that the correction left it as it was";
  if (!difference_of(pairing.mesh, *pairing.twin->surface).triangles.empty())
    finding.faults.emplace_back("it has changed, though the correction does not say so");
  return finding;
}

/// Labels may be shortened or recoded on their way, but never into that of another segment.
bool bears_anothers_label(const Pairing& pairing, const Segmentation& segmentation) {
  const std::string& label = pairing.stored->label;
  return pairing.making.profile && !pairing.making.corrected && !pairing.stored->is_renamed &&
         label != pairing.twin->label &&
         std::ranges::count(segmentation.segments, label, &Segment::label) > 0;
}

void list_missing(const dicom::SurfaceFile& file, std::span<const Pairing> pairings,
                  const Segmentation& segmentation, Table& table,
                  std::vector<std::string>& faults) {
  const Making making = making_of_result(file);
  const bool may_hide_a_choice = making.profile && !making.promises_distance;
  for (const Segment& segment : segmentation.segments) {
    if (segment.mask.empty() || std::ranges::count(pairings, &segment, &Pairing::twin) > 0)
      continue;
    const bool is_dropped =
        !segment.surface && std::ranges::count(file.dropped, segment.number) > 0;
    table.add({segment.label + (is_dropped ? " (dropped by hand)" : " (no surface)"),
               std::to_string(segment.number)});
    const bool boxed_out = std::ranges::count(file.outside_box, segment.number) > 0 ||
                           (may_hide_a_choice && making.profile->parameters.contains("box_mm"));
    if (boxed_out || is_dropped) continue;
    faults.push_back(fmt::format(
        "segment {}, {}, has no surface{}", segment.number, in_quotes(segment.label),
        may_hide_a_choice ? "; a result of this version does not say whether a rule left it out"
                          : ""));
  }
}

/// Takes the segments that corrections have dropped since out of an earlier instance, so that the
/// rest have the same numbers in both.
void leave_out_dropped(const dicom::SurfaceFile& file, DcmDataset& earlier, dicom::Source& source) {
  const std::vector<dicom::StoredSegment> stored = dicom::read_surfaces(earlier).segments;
  std::vector<Segment>& segments = source.segmentation.segments;
  if (stored.size() != segments.size()) return;
  std::erase_if(segments, [&](const Segment& segment) {
    return std::ranges::count(file.dropped, stored.at(segment.number - 1).source_number) > 0;
  });
  for (std::size_t i = 0; i < segments.size(); ++i) segments[i].number = static_cast<int>(i) + 1;
}

}  // namespace

dicom::Source read_as_meshed(const InputArguments& against, const dicom::SurfaceFile& file,
                             const std::filesystem::path& result) {
  const Profile profile =
      reading(result, [&] { return making_of_result(file).profile.value_or(Profile()); });
  require_existing(against.input);
  const InputReader reader(against);
  return reading(against.input, [&] {
    const bool is_mesh = is_mesh_file(against.input);
    const auto earlier = is_mesh ? nullptr : read_if_surfaces(against.input);
    const bool has_surfaces = is_mesh || earlier;
    dicom::Source source = has_surfaces ? reader.read(against.input, Profile{.base = "rag"})
                                        : reader.read(against.input, profile, file.chosen_segments);
    if (earlier && !file.dropped.empty()) leave_out_dropped(file, *earlier, source);
    if (!has_surfaces || fits_surfaces(profile)) clean(source.segmentation, profile);
    return source;
  });
}

std::vector<std::string> compare_with_source(const dicom::SurfaceFile& file,
                                             const dicom::Source& source) {
  std::vector<Pairing> pairings(file.segments.size());
  std::vector<std::vector<std::string>> rows(pairings.size());
  for_each_index(pairings.size(), 1, [&](std::size_t i) {
    pairings[i] = pair_up(file, file.segments[i], source);
    rows[i] = agreement_row(pairings[i], source.segmentation.grid);
  });
  const std::vector<Finding> findings = check_promises(file, pairings, source.segmentation);

  std::vector<std::string> faults;
  Table agreements({"Segment", ">In the segmentation", ">Wrong voxels", ">Dice", ">Hausdorff mm"});
  Table promises({"Segment", ">States mm", "Checked", ""});
  for (std::size_t i = 0; i < pairings.size(); ++i) {
    const std::string& label = file.segments[i].label;
    agreements.add(std::move(rows[i]));
    if (pairings[i].twin == nullptr) {
      faults.push_back(fmt::format("{} has no voxels to compare with", in_quotes(label)));
      continue;
    }
    if (bears_anothers_label(pairings[i], source.segmentation)) {
      faults.push_back(fmt::format("{} is the surface of {}", in_quotes(label),
                                   in_quotes(pairings[i].twin->label)));
    }
    const bool must_be_unchanged = pairings[i].twin->surface && !pairings[i].twin_is_predecessor &&
                                   is_instance(source, file.corrected_instance);
    const Finding finding = must_be_unchanged ? check_unchanged(pairings[i]) : findings[i];
    promises.add({label, finding.stated_mm ? fmt::to_string(*finding.stated_mm) : "-",
                  finding.checked, finding.faults.empty() ? "" : "BROKEN"});
    for (const std::string& fault : finding.faults)
      faults.push_back(fmt::format("{}: {}", in_quotes(label), fault));
  }
  list_missing(file, pairings, source.segmentation, agreements, faults);
  for (const Table* const table : {&promises, &agreements}) {
    fmt::print("\n");
    table->print();
  }
  return faults;
}

}  // namespace segsurf::cli
