#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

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
  /// Any that follow the first of their kind.
  std::vector<Code> more_type_modifiers;
  std::vector<Code> more_regions;
  std::vector<Code> more_region_modifiers;
};

/// A segment that is made of several label values, as a region of nnU-Net is.
struct LabelUnion {
  std::string label;
  std::vector<int> values;
};

struct LabelTable {
  std::map<int, SegmentTerms> terms;  ///< By label value.
  std::string series_description;
  std::vector<LabelUnion> unions;
  /// What else it says of the series, by DICOM keyword.
  std::map<std::string, std::string> attributes;
};

/// Reads the segment metadata that dcmqi's itkimage2segimage takes.
/// \throw InputRefused
LabelTable parse_dcmqi_labels(std::string_view json);

}  // namespace segsurf
