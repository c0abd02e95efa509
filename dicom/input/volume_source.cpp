#include "dicom/input/volume_source.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "dicom/core/attributes.h"
#include "dicom/core/uids.h"
#include "dicom/input/description.h"
#include "pipeline/base/errors.h"
#include "pipeline/base/text.h"

namespace segsurf::dicom {
namespace {

/// Adds a code if it is whole, and its modifier.
void put_code(DcmItem& item, const DcmTagKey& sequence, const Code& code,
              const DcmTagKey& modifier_sequence, const Code& modifier) {
  if (!code.complete()) return;
  add_code(item, sequence, code);
  if (modifier.complete()) add_code(*first_item(item, sequence), modifier_sequence, modifier);
}

std::unique_ptr<DcmItem> to_item(const SegmentTerms& terms) {
  auto item = std::make_unique<DcmItem>();
  put(*item, DCM_SegmentLabel, fit_text(terms.label));
  put(*item, DCM_SegmentDescription, fit_text(terms.description, 1024));
  put(*item, DCM_SegmentAlgorithmType, fit_text(terms.algorithm_type));
  put(*item, DCM_TrackingID, fit_text(terms.tracking_id, 1024));
  if (looks_like_uid(terms.tracking_uid)) put(*item, DCM_TrackingUID, terms.tracking_uid);
  put_code(*item, DCM_SegmentedPropertyCategoryCodeSequence, terms.category, {}, {});
  put_code(*item, DCM_SegmentedPropertyTypeCodeSequence, terms.type,
           DCM_SegmentedPropertyTypeModifierCodeSequence, terms.type_modifier);
  put_code(*item, DCM_AnatomicRegionSequence, terms.region, DCM_AnatomicRegionModifierSequence,
           terms.region_modifier);
  return item;
}

void invent_identity(Source& source) {
  const std::string seed = source.content_digest();
  put(*source.header, DCM_StudyInstanceUID, derive_uid(seed, "study"));
  put(*source.header, DCM_FrameOfReferenceUID, derive_uid(seed, "frame of reference"));
  source.warnings.emplace_back(
      "there is no --reference, so a DICOM result has no patient, and a study of its own");
}

}  // namespace

Source make_source(Grid grid, std::vector<LabelledMask> masks, const LabelTable& labels,
                   DcmDataset* reference) {
  if (masks.empty()) throw InputRefused("nothing is segmented: every voxel is 0");
  Source source{.segmentation = {.grid = std::move(grid)},
                .header = std::make_shared<DcmDataset>()};
  if (reference != nullptr) {
    copy_patient_and_study(*reference, *source.header);
    copy(*reference, *source.header,
         {DCM_FrameOfReferenceUID, DCM_PositionReferenceIndicator, DCM_SeriesNumber});
    declare_missing_charset(*source.header);
  }
  std::vector<std::unique_ptr<DcmItem>> given;
  std::set<int> values;
  bool ascii = is_ascii(labels.series_description);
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
  put(*source.header, DCM_SeriesDescription, fit_text(labels.series_description));
  SegmentWarnings warnings;
  for (std::size_t i = 0; i < masks.size(); ++i) {
    const int number = values.size() == masks.size() ? masks[i].value : static_cast<int>(i) + 1;
    warnings.add(number, add_segment(source, number, *given[i], masks[i].terms.colour));
    source.segmentation.segments.back().mask = std::move(masks[i].mask);
  }
  for (const auto& [value, terms] : labels.terms) {
    if (value != 0 && !values.contains(value))
      warnings.add(value, {"in --labels, but not in the volume"});
  }
  warnings.report(source.warnings);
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

std::shared_ptr<DcmDataset> read_reference(const std::filesystem::path& path) {
  const bool is_folder = std::filesystem::is_directory(path);
  for (const auto& candidate : is_folder ? list_files(path) : std::vector{path}) {
    ByteReader reader(candidate);
    if (is_folder && !looks_like_dicom(reader)) continue;
    DicomFile file(std::move(reader), DicomFile::Pixels::unneeded);
    if (!raw_text(file.header(), DCM_StudyInstanceUID).empty() &&
        !raw_text(file.header(), DCM_FrameOfReferenceUID).empty()) {
      return file.shared_header();
    }
  }
  throw InputRefused(fmt::format("expected a DICOM file with {} and {}",
                                 name_of(DCM_StudyInstanceUID), name_of(DCM_FrameOfReferenceUID)));
}

}  // namespace segsurf::dicom
