// The label tables of dcmqi and nnU-Net.

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "pipeline/base/errors.h"
#include "pipeline/base/text.h"
#include "pipeline/formats/label_table.h"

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

/// A code sequence is one object in dcmqi's schema, and a list where it has several items.
std::vector<Code> codes(const json& object, const char* key) {
  const auto value = object.find(key);
  std::vector<Code> found;
  if (value == object.end()) return found;
  const auto add = [&found](const json& item) {
    Code& code = found.emplace_back(Code{
        text(item, "CodeValue"), text(item, "CodingSchemeDesignator"), text(item, "CodeMeaning")});
    for (const char* other : {"LongCodeValue", "URNCodeValue"}) {
      if (code.value.empty()) code.value = text(item, other);
    }
  };
  if (value->is_array()) {
    std::for_each(value->begin(), value->end(), add);
  } else {
    add(*value);
  }
  return found;
}

/// The first code. Any others go to `more`.
Code code(const json& object, const char* key, std::vector<Code>* more = nullptr) {
  const std::vector<Code> all = codes(object, key);
  if (all.empty()) return {};
  if (more != nullptr) more->assign(all.begin() + 1, all.end());
  return all.front();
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
                     code(segment, "SegmentedPropertyTypeCodeSequence")};
  terms.type_modifier =
      code(segment, "SegmentedPropertyTypeModifierCodeSequence", &terms.more_type_modifiers);
  terms.region = code(segment, "AnatomicRegionSequence", &terms.more_regions);
  terms.region_modifier =
      code(segment, "AnatomicRegionModifierSequence", &terms.more_region_modifiers);
  terms.colour = colour(segment);
  if (terms.label.empty())
    terms.label = terms.description.empty() ? terms.type.meaning : terms.description;
  add_label(id->get<int>(), std::move(terms), table);
}

json parse_json(std::string_view json_text) {
  try {
    return json::parse(json_text);
  } catch (const json::parse_error& error) {
    throw InputRefused(fmt::format("it is not JSON in UTF-8: the fault is at byte {}", error.byte));
  } catch (const json::exception&) {
    throw InputRefused("it holds a number that is too large");
  }
}

LabelTable dcmqi_table(const json& root) {
  const auto files = root.find("segmentAttributes");
  if (files == root.end() || !files->is_array()) {
    throw InputRefused(
        "it has neither dcmqi's segmentAttributes, a list of lists, nor nnU-Net's labels");
  }
  LabelTable table{.series_description = text(root, "SeriesDescription")};
  for (const char* keyword : {"BodyPartExamined", "ClinicalTrialSeriesID",
                              "ClinicalTrialTimePointID", "ClinicalTrialCoordinatingCenterName"}) {
    if (std::string value = text(root, keyword); !value.empty())
      table.attributes[keyword] = std::move(value);
  }
  for (const json& entry : *files) {
    if (!entry.is_array()) {
      add_segment(entry, table);
      continue;
    }
    for (const json& segment : entry) add_segment(segment, table);
  }
  return table;
}

int nnunet_value(const json& value) {
  const std::optional<double> number =
      value.is_number()
          ? value.get<double>()
          : (value.is_string() ? parse_number(value.get<std::string>()) : std::nullopt);
  if (number && *number >= 0 && *number <= INT32_MAX && *number == std::floor(*number))
    return static_cast<int>(*number);
  throw InputRefused("an entry of labels has no value; expected a whole number, or a list of them");
}

/// Version 2 maps names to a value, or to the values of a region. Version 1 maps values to names.
LabelTable nnunet_table(const json& labels) {
  LabelTable table;
  for (const auto& entry : labels.items()) {
    const json& value = entry.value();
    if (value.is_string() && parse_number(entry.key())) {
      add_label(nnunet_value(entry.key()), {.label = value.get<std::string>()}, table);
    } else if (!value.is_array() || value.size() == 1) {
      add_label(nnunet_value(value.is_array() ? value.front() : value), {.label = entry.key()},
                table);
    } else {
      LabelUnion& region = table.unions.emplace_back(LabelUnion{entry.key()});
      for (const json& part : value) region.values.push_back(nnunet_value(part));
    }
  }
  return table;
}

}  // namespace

LabelTable parse_dcmqi_labels(std::string_view json_text) {
  return dcmqi_table(parse_json(json_text));
}

LabelTable parse_json_labels(std::string_view json_text) {
  const json root = parse_json(json_text);
  const auto labels = root.find("labels");
  const bool is_nnunet =
      !root.contains("segmentAttributes") && labels != root.end() && labels->is_object();
  return is_nnunet ? nnunet_table(*labels) : dcmqi_table(root);
}

}  // namespace segsurf
