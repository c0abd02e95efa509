#include "dicom/input/volume_source.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "dicom/core/attributes.h"
#include "dicom/core/uids.h"
#include "dicom/input/description.h"
#include "dicom/input/identity.h"
#include "pipeline/base/errors.h"
#include "pipeline/base/limits.h"
#include "pipeline/base/text.h"

namespace segsurf::dicom {
namespace {

std::unique_ptr<DcmItem> to_item(const SegmentTerms& terms) {
  auto item = std::make_unique<DcmItem>();
  put(*item, DCM_SegmentLabel, fit_text(terms.label));
  put(*item, DCM_SegmentDescription, fit_text(terms.description, 1024));
  put(*item, DCM_SegmentAlgorithmType, fit_text(terms.algorithm_type));
  put(*item, DCM_TrackingID, fit_text(terms.tracking_id, 1024));
  if (looks_like_uid(terms.tracking_uid)) put(*item, DCM_TrackingUID, terms.tracking_uid);
  put_term_codes(terms, *item);
  return item;
}

void invent_identity(Source& source) {
  const std::string seed = source.content_digest();
  put(*source.header, DCM_StudyInstanceUID, derive_uid(seed, "study"));
  put(*source.header, DCM_FrameOfReferenceUID, derive_uid(seed, "frame of reference"));
  source.warnings.emplace_back(
      "there is no --reference, so a DICOM result has no patient, and a study of its own");
}

/// Adds a mask for each union, in place of those of its parts that have no name of their own.
void add_unions(const LabelTable& labels, std::vector<LabelledMask>& masks) {
  if (labels.unions.empty()) return;
  int value = std::ranges::max_element(masks, {}, &LabelledMask::value)->value;
  if (!labels.terms.empty()) value = std::max(value, labels.terms.rbegin()->first);
  if (labels.unions.size() > kMaxSegments || value > INT32_MAX - std::ssize(labels.unions))
    throw InputRefused(
        fmt::format("--labels has more than {} regions, which is the limit", kMaxSegments));
  std::set<int> parts;
  std::vector<LabelledMask> wholes;
  for (const LabelUnion& region : labels.unions) {
    LabelledMask& whole = wholes.emplace_back(LabelledMask{++value, {}, {.label = region.label}});
    for (const LabelledMask& part : masks) {
      if (std::ranges::count(region.values, part.value) > 0)
        whole.mask = unite(whole.mask, part.mask);
    }
    parts.insert(region.values.begin(), region.values.end());
  }
  std::erase_if(masks, [&](const LabelledMask& mask) {
    return parts.contains(mask.value) && !labels.terms.contains(mask.value);
  });
  std::ranges::move(wholes, std::back_inserter(masks));
}

void put_table_attributes(const LabelTable& labels, DcmItem& header) {
  put(header, DCM_SeriesDescription, fit_text(labels.series_description));
  for (const auto& [keyword, value] : labels.attributes) {
    const std::optional<DcmTagKey> tag = find_tag(keyword);
    if (!tag) continue;
    std::string text = fit_text(value);
    if (*tag == DCM_BodyPartExamined) {  // A code string.
      std::erase_if(text, [](unsigned char c) { return std::isalnum(c) == 0; });
      text.resize(std::min<std::size_t>(text.size(), 16));
      for (char& letter : text) letter = static_cast<char>(std::toupper(letter));
    }
    put(header, *tag, text);
  }
}

}  // namespace

Source make_source(Grid grid, std::vector<LabelledMask> masks, const LabelTable& labels,
                   DcmDataset* reference) {
  if (masks.empty()) throw InputRefused("nothing is segmented: every voxel is 0");
  add_unions(labels, masks);
  Source source{.segmentation = {.grid = std::move(grid)},
                .header = std::make_shared<DcmDataset>()};
  if (reference != nullptr) {
    copy_patient_and_study(*reference, *source.header);
    copy_series_subject(*reference, *source.header);
    copy(*reference, *source.header,
         {DCM_FrameOfReferenceUID, DCM_PositionReferenceIndicator, DCM_SeriesNumber});
    declare_missing_charset(*source.header);
  }
  std::vector<std::unique_ptr<DcmItem>> given;
  std::set<int> values;
  bool ascii = is_ascii(labels.series_description);
  for (const auto& [keyword, value] : labels.attributes) ascii = ascii && is_ascii(value);
  for (LabelledMask& mask : masks) {
    if (labels.terms.contains(mask.value)) mask.terms = labels.terms.at(mask.value);
    ascii = !given.emplace_back(to_item(mask.terms))->containsExtendedCharacters(OFFalse) && ascii;
    values.insert(mask.value);
  }
  if (values.size() < masks.size() && !labels.terms.empty()) {
    throw InputRefused(
        "its layers use the same label values, so --labels cannot tell them apart; name the "
        "segments in the file");
  }
  if (!ascii) source.make_utf8();
  put_table_attributes(labels, *source.header);
  SegmentWarnings warnings;
  for (std::size_t i = 0; i < masks.size(); ++i) {
    const int number = values.size() == masks.size() ? masks[i].value : static_cast<int>(i) + 1;
    std::vector<std::string> faults = add_segment(source, number, *given[i], masks[i].terms.colour);
    // A bare label lacks everything. One line for it leaves the warnings that matter in sight.
    if (masks[i].terms.label.empty())
      faults = {
          "no label; named by number, and written as SEMIAUTOMATIC Tissue. --labels gives names"};
    warnings.add(number, faults);
    source.segmentation.segments.back().mask = std::move(masks[i].mask);
    source.segmentation.segments.back().cuts = std::move(masks[i].cuts);
  }
  warnings.report(source.segmentation.segments, source.warnings);
  std::vector<Segment> absent;
  SegmentWarnings absences;
  for (const auto& [value, terms] : labels.terms) {
    if (value == 0 || values.contains(value)) continue;
    absent.push_back({.number = value, .label = terms.label});
    absences.add(value, {"in --labels, but not in the volume"});
  }
  absences.report(absent, source.warnings);
  if (reference == nullptr) invent_identity(source);
  return source;
}

std::vector<std::filesystem::path> list_files(const std::filesystem::path& folder) {
  std::vector<std::filesystem::path> files;
  for (const auto& entry : std::filesystem::directory_iterator(folder)) {
    if (entry.is_regular_file() && !entry.path().filename().string().starts_with('.'))
      files.push_back(entry.path());
  }
  std::ranges::sort(files);
  return files;
}

}  // namespace segsurf::dicom
