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

enum class Purpose {
  send,  ///< The try begins at once.
  make,  ///< Its outputs must be made first. Until `begin_sending`, a hold takes the lease away.
};

/// Takes the delivery whose turn it is. It passes over those whose input may be about to be
/// superseded: other bytes have come under its UID, and wait for the router.
std::optional<DeliveryClaim> claim_delivery(Queue& queue, const std::string& destination,
                                            Urgency urgency, Purpose purpose = Purpose::send);

/// Begins the try of a delivery that was claimed to be made, and renews the claim's record. Returns
/// false if it may no longer be sent; the claim has then ended.
bool begin_sending(Queue& queue, DeliveryClaim& claim);

/// Ends the claim of a delivery that is being made, at no cost to it.
void put_back(Queue& queue, const DeliveryClaim& claim);
/// Gives a delivery that is being made a reason, or takes it away.
void show_wait(Queue& queue, const DeliveryClaim& claim, const Reason& reason);

struct DeliveryOutcome {
  Receipt receipt;
  /// Until the next try, unless the failure was doubtful; or how long to wait for a report.
  double delay_seconds = 0;
  /// Where it was sent, as DestinationPolicy has it.
  std::string address;
};

/// Returns false if the lease has been lost. The copies that went out are recorded even then.
bool finish_delivery(Queue& queue, const DeliveryClaim& claim, const DeliveryOutcome& outcome);

/// For a folder: some deliveries whose subfolder does not show the result's standing.
std::vector<Delivery> find_subfolders_to_mark(Queue& queue, const std::string& destination);
/// Says that the subfolder now shows the `standing` that this record has.
void record_marked_subfolder(Queue& queue, const Delivery& delivery);

/// Has a delivery tried again after a failure, or ends it, as the verdict says.
void record_failure(Transaction& transaction, Delivery& delivery, const Receipt& receipt,
                    double delay_seconds);

}  // namespace segsurf::server
