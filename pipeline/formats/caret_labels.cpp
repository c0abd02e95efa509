// The label table that Connectome Workbench and TotalSegmentator put in a NIfTI header.

#include <libxml/xmlreader.h>

#include <memory>

#include "pipeline/base/errors.h"
#include "pipeline/base/text.h"
#include "pipeline/formats/label_table.h"

namespace segsurf {
namespace {

/// Takes over a string that libxml2 has made.
std::string take_xml_text(xmlChar* made) {
  const std::unique_ptr<xmlChar, xmlFreeFunc> owner(made, xmlFree);
  return made == nullptr ? "" : reinterpret_cast<const char*>(made);
}

void add_caret_label(xmlTextReader& reader, LabelTable& table) {
  const auto number = [&reader](const char* attribute) {
    return parse_number(take_xml_text(
        xmlTextReaderGetAttribute(&reader, reinterpret_cast<const xmlChar*>(attribute))));
  };
  SegmentTerms terms;
  const Rgb rgb{number("Red").value_or(-1), number("Green").value_or(-1),
                number("Blue").value_or(-1)};
  if (std::ranges::min(rgb) >= 0 && std::ranges::max(rgb) <= 1) terms.colour = to_colour(rgb);
  const std::optional<double> key = number("Key");
  if (!key) throw InputRefused("a Label has no Key; expected a whole number");
  terms.label = trim(take_xml_text(xmlTextReaderReadString(&reader)));
  add_label(*key, std::move(terms), table);
}

}  // namespace

LabelTable parse_caret_labels(std::string_view text) {
  text.remove_prefix(std::min(text.size(), text.find('<')));
  const std::unique_ptr<xmlTextReader, void (*)(xmlTextReader*)> reader(
      xmlReaderForMemory(
          text.data(), static_cast<int>(text.size()), nullptr, "UTF-8",
          XML_PARSE_NONET | XML_PARSE_NOERROR | XML_PARSE_NOWARNING | XML_PARSE_IGNORE_ENC),
      xmlFreeTextReader);
  LabelTable table;
  int status = -1;
  while (reader && (status = xmlTextReaderRead(reader.get())) == 1) {
    const int type = xmlTextReaderNodeType(reader.get());
    // It could define entities, which may be huge or name other files.
    if (type == XML_READER_TYPE_DOCUMENT_TYPE)
      throw InputRefused("its XML has a DOCTYPE; expected none");
    if (type == XML_READER_TYPE_ELEMENT &&
        take_xml_text(xmlTextReaderName(reader.get())) == "Label")
      add_caret_label(*reader, table);
  }
  if (status != 0) throw InputRefused("its XML is not well formed");
  if (table.terms.empty()) throw InputRefused("its XML has no Label; expected Caret's LabelTable");
  return table;
}

}  // namespace segsurf
