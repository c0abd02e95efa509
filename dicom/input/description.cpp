#include "dicom/input/description.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "dicom/core/attributes.h"
#include "dicom/core/uids.h"
#include "pipeline/base/errors.h"
#include "pipeline/base/limits.h"
#include "pipeline/formats/anatomy.h"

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

Code code_in(DcmItem& item, const Charset& charset) {
  Code code{
      {}, charset.text(item, DCM_CodingSchemeDesignator), charset.text(item, DCM_CodeMeaning)};
  for (const DcmTagKey& tag : {DCM_CodeValue, DCM_LongCodeValue, DCM_URNCodeValue}) {
    if (code.value.empty()) code.value = charset.text(item, tag);
  }
  return code;
}

/// Appends a code to a sequence. Returns the copy, or null if the code is not whole.
DcmItem* copy_code(DcmItem& given, DcmItem& to, const DcmTagKey& sequence, const Charset& charset) {
  if (!code_in(given, charset).complete()) return nullptr;
  DcmItem& code = add_item(to, sequence);
  for (const DcmTagKey& tag : {DCM_CodeValue, DCM_LongCodeValue, DCM_URNCodeValue,
                               DCM_CodingSchemeDesignator, DCM_CodingSchemeVersion}) {
    if (has_text(given, tag)) copy(given, code, {tag});
  }
  copy_text(given, code, DCM_CodeMeaning, charset);
  return &code;
}

/// Copies at most `most` whole codes of a sequence, each with all its modifiers. Returns how many.
std::size_t copy_codes(DcmItem& from, DcmItem& to, const DcmTagKey& sequence,
                       const DcmTagKey& modifiers, std::size_t most, const Charset& charset) {
  std::size_t count = 0;
  for (DcmItem* const given : items(from, sequence)) {
    DcmItem* const code = count < most ? copy_code(*given, to, sequence, charset) : nullptr;
    if (code == nullptr) continue;
    // Some writers put the modifiers beside their code, not in it.
    const bool are_beside = ++count == 1 && first_item(*given, modifiers) == nullptr &&
                            sequence != DCM_SegmentedPropertyCategoryCodeSequence;
    for (DcmItem* const modifier : items(are_beside ? from : *given, modifiers))
      copy_code(*modifier, *code, modifiers, charset);
  }
  return count;
}

/// `known` has the codes that the segment's name suggests, if any.
void describe_terms(DcmItem& given, DcmItem& known, DcmItem& to, const Charset& charset,
                    std::vector<std::string>& faults) {
  const DcmTagKey modifiers = DCM_SegmentedPropertyTypeModifierCodeSequence;
  std::string_view missing;
  for (const DcmTagKey& tag :
       {DCM_SegmentedPropertyCategoryCodeSequence, DCM_SegmentedPropertyTypeCodeSequence}) {
    if (copy_codes(given, to, tag, modifiers, 1, charset) > 0 ||
        copy_codes(known, to, tag, modifiers, 1, charset) > 0)
      continue;
    add_code(to, tag, {"85756007", "SCT", "Tissue"});
    missing = tag == DCM_SegmentedPropertyTypeCodeSequence ? "type" : "category";
  }
  // Modifiers that stand beside a missing type still tell the side.
  DcmItem& type = *first_item(to, DCM_SegmentedPropertyTypeCodeSequence);
  if (first_item(type, modifiers) == nullptr) {
    for (DcmItem* const modifier : items(given, modifiers))
      copy_code(*modifier, type, modifiers, charset);
  }
  if (!missing.empty()) faults.push_back(fmt::format("no whole {} code; coded as Tissue", missing));
  for (DcmItem* const from : {&given, &known}) {
    if (copy_codes(*from, to, DCM_AnatomicRegionSequence, DCM_AnatomicRegionModifierSequence,
                   SIZE_MAX, charset) > 0)
      break;
  }
  copy_codes(given, to, DCM_PrimaryAnatomicStructureSequence,
             DCM_PrimaryAnatomicStructureModifierSequence, SIZE_MAX, charset);
}

/// Appends those of the codes that are whole.
void add_codes(DcmItem& item, const DcmTagKey& sequence, const Code& first,
               std::span<const Code> more) {
  if (first.complete()) add_code(item, sequence, first);
  for (const Code& code : more) {
    if (code.complete()) add_code(item, sequence, code);
  }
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
  const std::string label = charset.text(description, DCM_SegmentLabel);
  const std::optional<SegmentTerms> organ = recognise_anatomy(label);
  DcmItem known;
  if (organ && !read_code(given, DCM_SegmentedPropertyTypeCodeSequence, charset).complete()) {
    put_term_codes(*organ, known);
    faults.emplace_back("no code; coded by its name");
  }
  if (organ && !colour) colour = organ->colour;
  describe_terms(given, known, description, charset, faults);
  describe_tracking(given, description, *source.header);
  if (!colour) faults.emplace_back("no colour; given a default one");
  source.segmentation.segments.push_back(
      {number, label, {}, colour.value_or(default_colour(number))});
  return faults;
}

void put_term_codes(const SegmentTerms& terms, DcmItem& description) {
  add_codes(description, DCM_SegmentedPropertyCategoryCodeSequence, terms.category, {});
  add_codes(description, DCM_SegmentedPropertyTypeCodeSequence, terms.type, {});
  add_codes(description, DCM_AnatomicRegionSequence, terms.region, terms.more_regions);
  if (DcmItem* const type = first_item(description, DCM_SegmentedPropertyTypeCodeSequence)) {
    add_codes(*type, DCM_SegmentedPropertyTypeModifierCodeSequence, terms.type_modifier,
              terms.more_type_modifiers);
  }
  if (DcmItem* const region = first_item(description, DCM_AnatomicRegionSequence)) {
    add_codes(*region, DCM_AnatomicRegionModifierSequence, terms.region_modifier,
              terms.more_region_modifiers);
  }
}

Code read_code(DcmItem& item, const DcmTagKey& sequence, const Charset& charset) {
  DcmItem* const code = first_item(item, sequence);
  return code == nullptr ? Code() : code_in(*code, charset);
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

void SegmentWarnings::report(std::span<const Segment> segments,
                             std::vector<std::string>& warnings) const {
  constexpr std::size_t kMostListed = 6;
  for (const auto& [fault, numbers] : faults_) {
    std::vector<std::string> names;
    for (const int number : std::span(numbers).first(std::min(numbers.size(), kMostListed))) {
      const auto segment = std::ranges::find(segments, number, &Segment::number);
      names.push_back(segment == segments.end() ? std::to_string(number)
                                                : number_and_label(*segment));
    }
    const std::size_t more = numbers.size() - names.size();
    warnings.push_back(fmt::format("segment{} {}{}: {}", numbers.size() > 1 ? "s" : "",
                                   fmt::join(names, ", "),
                                   more > 0 ? fmt::format(" and {} more", more) : "", fault));
  }
}

void report_doubts(std::span<const Doubt> doubts, Source& source) {
  std::set<int> present;
  for (const Segment& segment : source.segmentation.segments) present.insert(segment.number);
  SegmentWarnings warnings;
  for (const Doubt& doubt : doubts) {
    if (!doubt.segment) source.warnings.push_back(doubt.text);
    if (doubt.segment && present.contains(*doubt.segment))
      warnings.add(*doubt.segment, {doubt.text});
  }
  warnings.report(source.segmentation.segments, source.warnings);
}

}  // namespace segsurf::dicom
