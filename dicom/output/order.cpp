#include "dicom/output/order.h"

#include <algorithm>

#include "dicom/core/attributes.h"
#include "pipeline/base/text.h"

namespace segsurf::dicom {

std::string Order::field(const std::string& keyword) const {
  const auto found = fields.find(keyword);
  return found == fields.end() ? "" : found->second;
}

bool Order::is_ascii() const {
  const auto plain = [](const Code& code) {
    return segsurf::is_ascii(code.value + code.scheme + code.meaning);
  };
  return std::ranges::all_of(fields,
                             [](const auto& entry) { return segsurf::is_ascii(entry.second); }) &&
         std::ranges::all_of(procedure_codes, plain) && std::ranges::all_of(protocol_codes, plain);
}

void write_order(const Order& order, DcmItem& dataset) {
  DcmItem& request = add_item(dataset, DCM_RequestAttributesSequence);
  for (const DcmTagKey& key : {DCM_AccessionNumber, DCM_StudyInstanceUID, DCM_RequestedProcedureID,
                               DCM_RequestedProcedureDescription, DCM_ScheduledProcedureStepID,
                               DCM_ScheduledProcedureStepDescription}) {
    DcmTag tag(key);
    const std::string value = order.field(tag.getTagName());
    if (!value.empty()) put(request, key, fit_text(value, tag.getVR().getMaxValueLength()));
  }
  for (const Code& code : order.protocol_codes)
    add_code(request, DCM_ScheduledProtocolCodeSequence, code);
  if (order.procedure_codes.empty()) return;
  add_code(request, DCM_RequestedProcedureCodeSequence, order.procedure_codes.front());
  put(dataset, DCM_ProcedureCodeSequence, "");
  for (const Code& code : order.procedure_codes) add_code(dataset, DCM_ProcedureCodeSequence, code);
}

}  // namespace segsurf::dicom
