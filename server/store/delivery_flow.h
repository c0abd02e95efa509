// A stored result's way to one destination. A job's state follows from those of its deliveries.
#pragma once

#include "dicom/net/commitment.h"
#include "server/jobs/patience.h"
#include "server/store/queue.h"

namespace segsurf::server {

enum class Urgency {
  any,
  retried,  ///< Only those that an operator has asked for. They need not wait out a back-off.
};

std::optional<DeliveryClaim> claim_delivery(Queue& queue, const std::string& destination,
                                            Urgency urgency);

struct DeliveryOutcome {
  /// `pending` to try again.
  DeliveryState state = DeliveryState::delivered;
  std::string reason;
  /// When pending, until the next try; when committing, how long to wait for the report.
  double delay_seconds = 0;
  /// If so, the destination's Patience sets the delay, or ends the delivery.
  bool doubt = false;
  /// When committing: the transaction's UID, and the instances that its report must name.
  std::string transaction;
  std::vector<std::string> instances;
};

/// Returns the delivery as it now stands, or nothing if the lease has been lost.
std::optional<Delivery> finish_delivery(Queue& queue, const DeliveryClaim& claim,
                                        const DeliveryOutcome& outcome,
                                        const PatienceOf& patience = {});

/// Ends the wait for a transaction's report. Returns nothing if no delivery waits for it.
std::optional<Delivery> finish_commitment(Queue& queue, const std::string& transaction_uid,
                                          const DeliveryOutcome& outcome,
                                          const PatienceOf& patience = {});

/// Commits the delivery if the report names all its instances as kept; else it is sent again.
std::optional<Delivery> record_commitment(Queue& queue, const dicom::CommitmentReport& report,
                                          const PatienceOf& patience = {});

/// Sends again where a report is overdue.
std::vector<Delivery> expire_commitments(Queue& queue, const PatienceOf& patience = {});

}  // namespace segsurf::server
