#pragma once

#include <map>
#include <optional>
#include <string>

#include "pipeline/volume/segmentation.h"

namespace segsurf {

/// What a file says of a label. Any part may be empty. Text is UTF-8.
struct SegmentTerms {
  std::string label;
  std::string description;
  std::string algorithm_type;
  std::string tracking_id;
  std::string tracking_uid;
  Code category;
  Code type;
  Code type_modifier;
  Code region;
  Code region_modifier;
  std::optional<Colour> colour;
};

struct LabelTable {
  std::map<int, SegmentTerms> terms;  ///< By label value.
  std::string series_description;
};

/// Reads the segment metadata that dcmqi's itkimage2segimage takes.
/// \throw InputRefused
LabelTable parse_dcmqi_labels(std::string_view json);

}  // namespace segsurf
