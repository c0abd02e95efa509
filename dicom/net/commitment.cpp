#include "dicom/net/commitment.h"

#include "dicom/core/attributes.h"
#include "dicom/core/encode.h"
#include "dicom/core/uids.h"
#include "dicom/output/common_modules.h"

namespace segsurf::dicom {

Status request_commitment(Association& association, const Context& context,
                          const std::string& transaction,
                          std::span<const InstanceReference> instances,
                          const RequestHandler& on_request) {
  DcmItem data;
  put(data, DCM_TransactionUID, transaction);
  for (const InstanceReference& instance : instances)
    add_reference(data, DCM_ReferencedSOPSequence, instance);
  DcmItem command;
  put(command, DCM_RequestedSOPInstanceUID, sop::kCommitmentInstance);
  put_integer(command, DCM_ActionTypeID, 1);
  send_request(association, context, kAction, command, encode(data, context.syntax->encoding));
  return await_response(association, kAction, on_request).status;
}

CommitmentReport read_commitment_report(Association& association, const Message& request) {
  if (request.field != kEventReport || !request.has_data) {
    throw NetworkError("the peer broke the protocol: expected a storage commitment report");
  }
  const auto data = association.receive_dataset(*request.context);
  CommitmentReport report{raw_text(*data, DCM_TransactionUID)};
  for (DcmItem* const item : items(*data, DCM_ReferencedSOPSequence)) {
    report.kept.push_back(raw_text(*item, DCM_ReferencedSOPInstanceUID));
  }
  for (DcmItem* const item : items(*data, DCM_FailedSOPSequence)) {
    Uint16 reason = 0;
    report.failures.push_back(item->findAndGetUint16(DCM_FailureReason, reason).good()
                                  ? reason
                                  : status::kProcessingFailure);
  }
  return report;
}

}  // namespace segsurf::dicom
