#include "pipeline/formats/segment_terms.h"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "pipeline/base/errors.h"

namespace segsurf {
namespace {

using nlohmann::json;

std::string text(const json& object, const char* key) {
  const auto value = object.find(key);
  if (value == object.end() || value->is_null()) return {};
  if (value->is_number_integer()) return value->dump();
  if (!value->is_string())
    throw InputRefused(fmt::format("{} is {}; expected text", key, value->type_name()));
  return value->get<std::string>();
}

Code code(const json& object, const char* key) {
  const auto value = object.find(key);
  if (value == object.end()) return {};
  return {text(*value, "CodeValue"), text(*value, "CodingSchemeDesignator"),
          text(*value, "CodeMeaning")};
}

std::optional<Colour> colour(const json& object) {
  const auto value = object.find("recommendedDisplayRGBValue");
  if (value == object.end()) return {};
  const auto in_range = [](const json& part) {
    return part.is_number() && part >= 0 && part <= 255;
  };
  if (!value->is_array() || value->size() != 3 ||
      !std::all_of(value->begin(), value->end(), in_range)) {
    throw InputRefused(
        "recommendedDisplayRGBValue is malformed; expected three numbers from 0 to 255");
  }
  const auto rgb = value->get<Rgb>();
  return to_colour({rgb[0] / 255, rgb[1] / 255, rgb[2] / 255});
}

void add_segment(const json& segment, LabelTable& table) {
  const auto id = segment.find("labelID");
  if (id == segment.end() || !id->is_number_integer() || *id < 0 || *id > INT32_MAX) {
    throw InputRefused("an entry of segmentAttributes has no labelID; expected a whole number");
  }
  SegmentTerms terms{text(segment, "SegmentLabel"),
                     text(segment, "SegmentDescription"),
                     text(segment, "SegmentAlgorithmType"),
                     text(segment, "TrackingIdentifier"),
                     text(segment, "TrackingUniqueIdentifier"),
                     code(segment, "SegmentedPropertyCategoryCodeSequence"),
                     code(segment, "SegmentedPropertyTypeCodeSequence"),
                     code(segment, "SegmentedPropertyTypeModifierCodeSequence"),
                     code(segment, "AnatomicRegionSequence"),
                     code(segment, "AnatomicRegionModifierSequence"),
                     colour(segment)};
  if (terms.label.empty())
    terms.label = terms.description.empty() ? terms.type.meaning : terms.description;
  if (!table.terms.emplace(id->get<int>(), std::move(terms)).second) {
    throw InputRefused(
        fmt::format("labelID {} occurs twice; expected the labels of one volume", id->get<int>()));
  }
}

}  // namespace

LabelTable parse_dcmqi_labels(std::string_view json_text) {
  json root;
  try {
    root = json::parse(json_text);
  } catch (const json::parse_error& error) {
    throw InputRefused(fmt::format("it is not JSON in UTF-8: the fault is at byte {}", error.byte));
  } catch (const json::exception&) {
    throw InputRefused("it holds a number that is too large");
  }
  const auto files = root.find("segmentAttributes");
  if (files == root.end() || !files->is_array())
    throw InputRefused("segmentAttributes is missing; expected dcmqi's list of lists");
  LabelTable table{.series_description = text(root, "SeriesDescription")};
  for (const json& entry : *files) {
    if (!entry.is_array()) {
      add_segment(entry, table);
      continue;
    }
    for (const json& segment : entry) add_segment(segment, table);
  }
  return table;
}

}  // namespace segsurf
