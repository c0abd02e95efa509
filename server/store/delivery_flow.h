// A stored result's way to one destination. A job's state follows from those of its deliveries.
#pragma once

#include "server/jobs/receipt.h"
#include "server/store/queue.h"

namespace segsurf::server {

struct DeliveryClaim {
  Delivery delivery;
  std::shared_ptr<Lease> lease;
};

enum class Urgency {
  any,
  retried,  ///< Only those that an operator has asked for. They need not wait out a back-off.
};

/// Takes the delivery whose turn it is, and counts the attempt. It passes over those whose input
/// may be about to be superseded: other bytes have come under its UID, and wait for the router.
std::optional<DeliveryClaim> claim_delivery(Queue& queue, const std::string& destination,
                                            Urgency urgency);

struct DeliveryOutcome {
  Receipt receipt;
  /// Until the next try, unless the failure was doubtful; or how long to wait for a report.
  double delay_seconds = 0;
  /// Where it was sent, as DestinationPolicy has it.
  std::string address;
};

/// Returns false if the lease has been lost. The copies that went out are recorded even then.
bool finish_delivery(Queue& queue, const DeliveryClaim& claim, const DeliveryOutcome& outcome);

/// Changes a delivery, and then its job to suit.
void change_delivery(Transaction& transaction, std::int64_t job, std::int64_t delivery,
                     const std::function<void(Delivery&)>& change);

/// Has a delivery tried again after a failure, or ends it, as the verdict says.
void record_failure(Transaction& transaction, Delivery& delivery, const Receipt& receipt,
                    double delay_seconds);

}  // namespace segsurf::server
