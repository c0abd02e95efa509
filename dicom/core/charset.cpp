#include "dicom/core/charset.h"

#include <dcmtk/dcmdata/dcstack.h>
#include <iconv.h>

#include <algorithm>
#include <array>

#include "dicom/core/attributes.h"
#include "pipeline/base/text.h"

namespace segsurf::dicom {
namespace {

constexpr char kEscape = '\x1b';
constexpr std::string_view kReplacement = "\xEF\xBF\xBD";

/// A graphic set of ISO 2022, and how its characters are written in an encoding that iconv knows.
struct GraphicSet {
  std::string_view number;  ///< In the ISO-IR register.
  std::string_view escape;
  const char* encoding;
  bool upper = true;  ///< Whether it takes the bytes from 128 up.
  std::size_t width = 1;
  std::string_view prefix;
};

constexpr std::array<GraphicSet, 18> kSets{{
    {"6", "(B", nullptr, false},
    {"14", "(J", nullptr, false},
    {"87", "$B", "EUC-JP", false, 2},
    {"159", "$(D", "EUC-JP", false, 2, "\x8F"},
    {"13", ")I", "EUC-JP", true, 1, "\x8E"},
    {"149", "$)C", "EUC-KR", true, 2},
    {"58", "$)A", "GB2312", true, 2},
    {"100", "-A", "ISO-8859-1"},
    {"101", "-B", "ISO-8859-2"},
    {"109", "-C", "ISO-8859-3"},
    {"110", "-D", "ISO-8859-4"},
    {"144", "-L", "ISO-8859-5"},
    {"127", "-G", "ISO-8859-6"},
    {"126", "-F", "ISO-8859-7"},
    {"138", "-H", "ISO-8859-8"},
    {"148", "-M", "ISO-8859-9"},
    {"203", "-b", "ISO-8859-15"},
    {"166", "-T", "TIS-620"},
}};

std::string convert(std::string bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return std::string(kReplacement);
  std::string result(4 * bytes.size(), '\0');
  char* in = bytes.data();
  char* out = result.data();
  std::size_t in_left = bytes.size();
  std::size_t out_left = result.size();
  while (iconv(converter, &in, &in_left, &out, &out_left) == static_cast<std::size_t>(-1) &&
         in_left > 0) {
    out = std::ranges::copy(kReplacement, out).out;
    out_left -= kReplacement.size();
    ++in;
    --in_left;
  }
  iconv_close(converter);
  result.resize(out - result.data());
  return result;
}

std::string decode_stretch(std::string_view bytes, const GraphicSet& set) {
  if (set.encoding == nullptr) return std::string(bytes);
  std::string encoded;
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    if (i % set.width == 0) encoded += set.prefix;
    encoded += static_cast<char>(bytes[i] | 0x80);
  }
  return convert(std::move(encoded), set.encoding);
}

/// The first declared set that takes the upper bytes, or null.
const GraphicSet* initial_upper_set(std::string_view declared) {
  for (std::string_view term : split(declared, '\\')) {
    term = trim(term);
    const auto* const set = std::ranges::find(
        kSets, term.substr(term.find_last_not_of("0123456789") + 1), &GraphicSet::number);
    if (set != kSets.end() && set->upper) return set;
  }
  return nullptr;
}

std::string decode_iso_2022(std::string_view bytes, const GraphicSet* upper) {
  const auto half = [](unsigned char c) { return c <= ' ' ? 0 : 1 + c / 128; };
  const GraphicSet* lower = kSets.data();
  std::string result;
  while (!bytes.empty()) {
    if (bytes[0] == kEscape) {
      bytes.remove_prefix(1);
      const auto* const set = std::ranges::find_if(
          kSets, [&](const GraphicSet& s) { return bytes.starts_with(s.escape); });
      if (set == kSets.end()) {
        result += kReplacement;
      } else {
        (set->upper ? upper : lower) = set;
        bytes.remove_prefix(set->escape.size());
      }
      continue;
    }
    const int kind = half(bytes[0]);
    std::size_t size = 1;
    while (kind != 0 && size < bytes.size() && half(bytes[size]) == kind) ++size;
    result +=
        decode_stretch(bytes.substr(0, size), kind == 0 ? kSets[0] : *(kind == 1 ? lower : upper));
    bytes.remove_prefix(size);
  }
  return result;
}

template <class Visit>
void for_text_elements(DcmItem& item, const Visit& visit) {
  DcmStack stack;
  while (item.nextObject(stack, OFTrue).good()) {
    if (!stack.top()->isLeaf() || !stack.top()->isAffectedBySpecificCharacterSet()) continue;
    auto& element = static_cast<DcmElement&>(*stack.top());
    char* text = nullptr;
    Uint32 length = 0;
    if (element.getString(text, length).good() && text != nullptr)
      visit(element, std::string_view(text, length));
  }
}

}  // namespace

Charset::Charset(DcmItem& dataset) : declared_(raw_text(dataset, DCM_SpecificCharacterSet)) {}

std::string Charset::to_utf8(std::string_view bytes) const {
  const bool has_escapes = bytes.find(kEscape) != std::string_view::npos;
  if (is_ascii(bytes) && !has_escapes) return std::string(bytes);
  if (declared_.ends_with("192")) return convert(std::string(bytes), "UTF-8");
  if (declared_ == "GB18030" || declared_ == "GBK") return convert(std::string(bytes), "GB18030");
  const GraphicSet* upper = initial_upper_set(declared_);
  if (upper == nullptr && !has_escapes && is_utf8(bytes)) return std::string(bytes);
  return decode_iso_2022(bytes, upper != nullptr ? upper : initial_upper_set("100"));
}

std::string Charset::text(DcmItem& item, const DcmTagKey& tag) const {
  return to_utf8(raw_text(item, tag));
}

void Charset::convert_to_utf8(DcmItem& item) const {
  for_text_elements(item, [this](DcmElement& element, std::string_view text) {
    check(element.putOFStringArray(to_utf8(text)), "re-encode text");
  });
}

void make_utf8(DcmItem& dataset) {
  Charset(dataset).convert_to_utf8(dataset);
  put(dataset, DCM_SpecificCharacterSet, "ISO_IR 192");
}

bool declare_missing_charset(DcmItem& dataset) {
  if (!raw_text(dataset, DCM_SpecificCharacterSet).empty()) return false;
  bool ascii = true;
  bool utf8 = true;
  for_text_elements(dataset, [&](DcmElement& /*element*/, std::string_view text) {
    ascii = ascii && is_ascii(text);
    utf8 = utf8 && is_utf8(text);
  });
  if (!ascii) put(dataset, DCM_SpecificCharacterSet, utf8 ? "ISO_IR 192" : "ISO_IR 100");
  return !ascii;
}

}  // namespace segsurf::dicom
