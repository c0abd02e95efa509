#pragma once

#include <string_view>

#include "pipeline/formats/segment_terms.h"

namespace segsurf {

/// Reads names, colours and codes for label values. The content tells which of these it is:
/// dcmqi's JSON, nnU-Net's dataset.json, an ITK-SNAP label file, a colour table of 3D Slicer (.ctbl
/// or .csv) or FreeSurfer, or Caret XML. \throw InputRefused
LabelTable parse_label_table(std::string_view bytes);

/// The parsers behind it, which take UTF-8.
LabelTable parse_json_labels(std::string_view json_text);
LabelTable parse_caret_labels(std::string_view text);

/// \throw InputRefused if the value is no label, or is there already, or the table is past the
/// limit.
void add_label(double value, SegmentTerms terms, LabelTable& table);

}  // namespace segsurf
