#include "dicom/core/attributes.h"

#include <dcmtk/dcmdata/dcdicent.h>
#include <dcmtk/dcmdata/dcdict.h>
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "pipeline/base/errors.h"
#include "pipeline/base/text.h"

namespace segsurf::dicom {
namespace {

DcmSequenceOfItems* find_sequence(DcmItem& item, const DcmTagKey& tag) {
  DcmElement* const element = find(item, tag);
  return element != nullptr && element->ident() == EVR_SQ
             ? static_cast<DcmSequenceOfItems*>(element)
             : nullptr;
}

}  // namespace

std::string name_of(const DcmTagKey& tag) {
  return fmt::format("{} ({:04X},{:04X})", DcmTag(tag).getTagName(), tag.getGroup(),
                     tag.getElement());
}

std::optional<DcmTagKey> find_tag(const std::string& keyword) {
  DcmTag tag;
  if (DcmTag::findTagFromName(keyword.c_str(), tag).good() ||
      DcmTag::findTagFromName(("RETIRED_" + keyword).c_str(), tag).good()) {
    return DcmTagKey(tag);
  }
  return {};
}

std::vector<std::string> all_keywords() {
  std::vector<std::string> keywords;
  DcmDataDictionary& dictionary = dcmDataDict.wrlock();
  for (auto entry = dictionary.normalBegin(); entry != dictionary.normalEnd(); ++entry) {
    keywords.emplace_back((*entry)->getTagName());
  }
  dcmDataDict.wrunlock();
  return keywords;
}

DcmElement* find(DcmItem& item, const DcmTagKey& tag) {
  for (DcmObject* at = item.nextInContainer(nullptr); at != nullptr;
       at = item.nextInContainer(at)) {
    if (at->getTag() == tag) return static_cast<DcmElement*>(at);
  }
  return nullptr;
}

std::vector<DcmItem*> items(DcmItem& item, const DcmTagKey& sequence) {
  std::vector<DcmItem*> result;
  DcmSequenceOfItems* const found = find_sequence(item, sequence);
  if (found == nullptr) return result;
  for (DcmObject* at = found->nextInContainer(nullptr); at != nullptr;
       at = found->nextInContainer(at)) {
    result.push_back(static_cast<DcmItem*>(at));
  }
  return result;
}

DcmItem* first_item(DcmItem& item, const DcmTagKey& sequence) {
  DcmSequenceOfItems* const found = find_sequence(item, sequence);
  return found == nullptr ? nullptr : static_cast<DcmItem*>(found->nextInContainer(nullptr));
}

std::string raw_text(DcmItem& item, const DcmTagKey& tag) {
  DcmElement* const element = find(item, tag);
  if (element == nullptr || !element->isLeaf()) return {};
  char* text = nullptr;
  Uint32 length = 0;
  if (element->getString(text, length).good())
    return text == nullptr ? "" : std::string(trim({text, length}));
  Uint8* bytes = nullptr;
  // Contour Data over 64 KiB is UN in explicit VR.
  if (element->getVR() == EVR_UN && element->getUint8Array(bytes).good() && bytes != nullptr) {
    return std::string(trim({reinterpret_cast<const char*>(bytes), element->getLength()}));
  }
  constexpr Uint32 kMostBinaryBytes = 1024;
  OFString printed;
  if (element->getLength() > kMostBinaryBytes || element->getOFStringArray(printed).bad())
    return {};
  return printed;
}

std::vector<double> numbers(DcmItem& item, const DcmTagKey& tag) {
  const std::string text = raw_text(item, tag);
  std::vector<double> values;
  if (text.empty()) return values;
  for (const std::string_view part : split(text, '\\')) {
    const auto value = parse_number(part);
    if (!value)
      throw InputRefused(fmt::format("{} holds {}; expected a number", name_of(tag),
                                     in_quotes(first_bytes(part, 16))));
    values.push_back(*value);
  }
  return values;
}

std::vector<double> numbers(DcmItem& item, const DcmTagKey& tag, std::size_t count) {
  std::vector<double> values = numbers(item, tag);
  if (values.size() != count) {
    throw InputRefused(
        fmt::format("{} has {} values; expected {}", name_of(tag), values.size(), count));
  }
  return values;
}

std::optional<std::int64_t> integer(DcmItem& item, const DcmTagKey& tag, std::int64_t low,
                                    std::int64_t high) {
  const std::vector<double> values = numbers(item, tag);
  if (values.empty()) return {};
  if (values.size() > 1 || values[0] < static_cast<double>(low) ||
      values[0] > static_cast<double>(high) || values[0] != std::floor(values[0])) {
    throw InputRefused(
        fmt::format("{} is {}; expected {}", name_of(tag), in_quotes(raw_text(item, tag)),
                    low == high ? fmt::to_string(low)
                                : fmt::format("a whole number from {} to {}", low, high)));
  }
  return static_cast<std::int64_t>(values[0]);
}

int required_integer(DcmItem& item, const DcmTagKey& tag, int low, int high) {
  const auto value = integer(item, tag, low, high);
  if (!value) {
    throw InputRefused(fmt::format("{} is missing; expected a whole number from {} to {}",
                                   name_of(tag), low, high));
  }
  return static_cast<int>(*value);
}

void put(DcmItem& item, const DcmTagKey& tag, std::string_view value) {
  OFCondition result = item.insertEmptyElement(tag);
  if (result.good() && !value.empty())
    result = find(item, tag)->putString(std::string(value).c_str(), value.size());
  if (result.bad()) check(result, "write " + name_of(tag));
}

void put_integer(DcmItem& item, const DcmTagKey& tag, std::int64_t value) {
  put(item, tag, std::to_string(value));
}

void put_floats(DcmItem& item, const DcmTagKey& tag, std::span<const float> values) {
  const OFCondition result = item.putAndInsertFloat32Array(tag, values.data(), values.size());
  if (result.bad()) check(result, "write " + name_of(tag));
}

DcmItem& add_item(DcmItem& item, const DcmTagKey& sequence) {
  if (find_sequence(item, sequence) == nullptr) put(item, sequence, "");
  auto added = std::make_unique<DcmItem>();
  check(find_sequence(item, sequence)->append(added.get()), "add an item");
  return *added.release();
}

void add_code(DcmItem& item, const DcmTagKey& sequence, const Code& code) {
  DcmItem& entry = add_item(item, sequence);
  const DcmTagKey plain = code.value.size() > 16 ? DCM_LongCodeValue : DCM_CodeValue;
  put(entry, code.is_urn() ? DCM_URNCodeValue : plain, fit_text(code.value, 1024));
  if (!code.scheme.empty() || !code.is_urn())
    put(entry, DCM_CodingSchemeDesignator, fit_text(code.scheme, 16));
  put(entry, DCM_CodeMeaning, fit_text(code.meaning));
}

void copy(DcmItem& from, DcmItem& to, std::initializer_list<DcmTagKey> tags) {
  for (const DcmTagKey& tag : tags) {
    if (find(from, tag) != nullptr)
      check(from.findAndInsertCopyOfElement(tag, &to), "copy an attribute");
  }
}

void copy_or_empty(DcmItem& from, DcmItem& to, std::initializer_list<DcmTagKey> tags) {
  copy(from, to, tags);
  for (const DcmTagKey& tag : tags) {
    if (find(to, tag) == nullptr) put(to, tag, "");
  }
}

std::string fit_text(std::string_view text, std::size_t bytes) {
  std::string result(first_bytes(printable(text), bytes));
  std::ranges::replace(result, '\\', '/');
  return result;
}

}  // namespace segsurf::dicom
