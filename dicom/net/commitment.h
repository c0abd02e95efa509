// Storage Commitment Push Model, as SCU (PS3.4 J.3).
#pragma once

#include <span>

#include "dicom/input/source.h"
#include "dicom/net/services.h"

namespace segsurf::dicom {

struct CommitmentReport {
  std::string transaction;
  std::vector<std::string> kept;  ///< SOP Instance UIDs.
  /// The reason for each instance that was not kept.
  std::vector<int> failures;
};

/// Asks the peer to commit. Success is only a receipt; the report follows.
Status request_commitment(Association& association, const Context& context,
                          const std::string& transaction,
                          std::span<const InstanceReference> instances,
                          const RequestHandler& on_request);

/// Reads the data set of an N-EVENT-REPORT. The caller answers.
CommitmentReport read_commitment_report(Association& association, const Message& request);

}  // namespace segsurf::dicom
