#pragma once

#include <map>
#include <string>
#include <vector>

#include "dicom/core/dcmtk.h"
#include "pipeline/volume/segmentation.h"

namespace segsurf::dicom {

/// A scheduled procedure step from the modality worklist. Text is UTF-8.
struct Order {
  /// By keyword, those of the step among them.
  std::map<std::string, std::string> fields;
  std::vector<Code> procedure_codes;
  std::vector<Code> protocol_codes;

  std::string field(const std::string& keyword) const;
  bool is_ascii() const;
};

/// Writes Request Attributes Sequence and Procedure Code Sequence. It never touches the patient's
/// or the study's identity. \pre The data set is UTF-8, or the order is ASCII.
void write_order(const Order& order, DcmItem& dataset);

}  // namespace segsurf::dicom
