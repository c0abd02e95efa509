#include "dicom/input/description.h"

#include <fmt/format.h>

#include <algorithm>

#include "dicom/core/attributes.h"
#include "dicom/core/uids.h"
#include "pipeline/base/errors.h"
#include "pipeline/base/limits.h"

namespace segsurf::dicom {
namespace {

bool has_text(DcmItem& item, const DcmTagKey& tag) {
  return !raw_text(item, tag).empty();
}

/// Copies a text value byte for byte if it fits its VR, else as much as is sure to fit.
void copy_text(DcmItem& from, DcmItem& to, const DcmTagKey& tag, const Charset& charset) {
  const std::string text = charset.text(from, tag);
  const auto characters =
      std::ranges::count_if(text, [](unsigned char c) { return (c & 0xC0U) != 0x80; });
  if (characters <= 64 && fit_text(text, text.size()) == text) {
    put(to, tag, raw_text(from, tag));
  } else if (text == raw_text(from, tag)) {
    put(to, tag, fit_text(text));
  } else {
    std::string ascii = fit_text(text);
    std::ranges::replace_if(
        ascii, [](unsigned char c) { return c >= 0x80; }, '?');
    put(to, tag, ascii);
  }
}

/// Returns the copy, or null if there is no whole code.
DcmItem* copy_code(DcmItem& from, DcmItem& to, const DcmTagKey& sequence, const Charset& charset) {
  if (!read_code(from, sequence, charset).complete()) return nullptr;
  DcmItem& given = *first_item(from, sequence);
  DcmItem& code = add_item(to, sequence);
  for (const DcmTagKey& tag :
       {DCM_CodeValue, DCM_LongCodeValue, DCM_CodingSchemeDesignator, DCM_CodingSchemeVersion}) {
    if (has_text(given, tag)) copy(given, code, {tag});
  }
  copy_text(given, code, DCM_CodeMeaning, charset);
  return &code;
}

bool copy_modified_code(DcmItem& from, DcmItem& to, const DcmTagKey& sequence,
                        const DcmTagKey& modifier, const Charset& charset) {
  DcmItem* const code = copy_code(from, to, sequence, charset);
  if (code != nullptr) copy_code(*first_item(from, sequence), *code, modifier, charset);
  return code != nullptr;
}

void describe_terms(DcmItem& given, DcmItem& to, const Charset& charset,
                    std::vector<std::string>& faults) {
  const Code tissue{"85756007", "SCT", "Tissue"};
  for (const DcmTagKey& tag :
       {DCM_SegmentedPropertyCategoryCodeSequence, DCM_SegmentedPropertyTypeCodeSequence}) {
    if (copy_modified_code(given, to, tag, DCM_SegmentedPropertyTypeModifierCodeSequence, charset))
      continue;
    add_code(to, tag, tissue);
    faults.push_back(fmt::format("no whole {}; coded as Tissue", name_of(tag)));
  }
  copy_modified_code(given, to, DCM_AnatomicRegionSequence, DCM_AnatomicRegionModifierSequence,
                     charset);
  copy_modified_code(given, to, DCM_PrimaryAnatomicStructureSequence,
                     DCM_PrimaryAnatomicStructureModifierSequence, charset);
}

/// The standard wants the ID and the UID together, or neither.
void describe_tracking(DcmItem& given, DcmItem& to, DcmItem& header) {
  const std::string id = raw_text(given, DCM_TrackingID);
  const std::string uid = raw_text(given, DCM_TrackingUID);
  if (id.empty() && uid.empty()) return;
  put(to, DCM_TrackingID, id.empty() ? raw_text(to, DCM_SegmentLabel) : id);
  put(to, DCM_TrackingUID,
      uid.empty() ? derive_uid(raw_text(header, DCM_StudyInstanceUID) + id, "tracking") : uid);
}

}  // namespace

std::vector<std::string> add_segment(Source& source, int number, DcmItem& given,
                                     std::optional<Colour> colour) {
  if (source.descriptions.size() == kMaxSegments) {
    throw InputRefused(
        fmt::format("there are more than {} segments, which is the limit", kMaxSegments));
  }
  const Charset charset(*source.header);
  DcmItem& description = *source.descriptions.emplace_back(std::make_unique<DcmItem>());
  std::vector<std::string> faults;
  if (has_text(given, DCM_SegmentLabel)) {
    copy_text(given, description, DCM_SegmentLabel, charset);
  } else {
    put(description, DCM_SegmentLabel, fmt::format("Segment {}", number));
    faults.emplace_back("no label; named by number");
  }
  if (has_text(given, DCM_SegmentDescription)) copy(given, description, {DCM_SegmentDescription});
  std::string algorithm = raw_text(given, DCM_SegmentAlgorithmType);
  if (algorithm != "AUTOMATIC" && algorithm != "SEMIAUTOMATIC" && algorithm != "MANUAL") {
    algorithm = "SEMIAUTOMATIC";
    faults.emplace_back("no valid algorithm type; written as SEMIAUTOMATIC");
  }
  put(description, DCM_SegmentAlgorithmType, algorithm);
  describe_terms(given, description, charset, faults);
  describe_tracking(given, description, *source.header);
  if (!colour) faults.emplace_back("no colour; given a default one");
  source.segmentation.segments.push_back({number,
                                          charset.text(description, DCM_SegmentLabel),
                                          {},
                                          colour.value_or(default_colour(number))});
  return faults;
}

Code read_code(DcmItem& item, const DcmTagKey& sequence, const Charset& charset) {
  DcmItem* const code = first_item(item, sequence);
  if (code == nullptr) return {};
  return {charset.text(*code, has_text(*code, DCM_CodeValue) ? DCM_CodeValue : DCM_LongCodeValue),
          charset.text(*code, DCM_CodingSchemeDesignator), charset.text(*code, DCM_CodeMeaning)};
}

std::optional<Colour> read_colour(DcmItem& item) {
  Colour colour;
  for (std::size_t i = 0; i < colour.lab.size(); ++i) {
    if (item.findAndGetUint16(DCM_RecommendedDisplayCIELabValue, colour.lab[i], i).bad()) return {};
  }
  return colour;
}

void SegmentWarnings::add(int segment_number, const std::vector<std::string>& faults) {
  for (const std::string& fault : faults) {
    auto known = std::ranges::find(faults_, fault, &decltype(faults_)::value_type::first);
    if (known == faults_.end()) known = faults_.insert(known, {fault, {}});
    known->second.push_back(segment_number);
  }
}

void SegmentWarnings::report(std::vector<std::string>& warnings) const {
  constexpr std::size_t kMostListed = 8;
  for (const auto& [fault, numbers] : faults_) {
    const std::size_t listed = std::min(numbers.size(), kMostListed);
    warnings.push_back(fmt::format(
        "segment{} {}{}: {}", numbers.size() > 1 ? "s" : "",
        fmt::join(std::span(numbers).first(listed), ", "),
        numbers.size() > listed ? fmt::format(" and {} more", numbers.size() - listed) : "",
        fault));
  }
}

}  // namespace segsurf::dicom
