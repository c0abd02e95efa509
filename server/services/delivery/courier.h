#pragma once

#include <chrono>
#include <set>

#include "dicom/net/negotiation.h"
#include "server/services/services.h"
#include "server/store/delivery_flow.h"
#include "server/transports/parcel.h"

namespace segsurf::server {

/// Brings results to one destination, with a back-off of its own. For one thread.
class Courier {
 public:
  Courier(Services& services, std::string name, std::stop_token stop);

  /// Makes one delivery, or waits a little for one.
  void run_next();

 private:
  using Clock = std::chrono::steady_clock;

  void deliver(const DeliveryClaim& claim, const config::Destination& destination);
  DeliveryOutcome try_delivery(const DeliveryClaim& claim, const config::Destination& destination);
  DeliveryOutcome send(const Delivery& delivery, const dicom::Instances& instances,
                       const config::Destination& destination);
  void connect(const config::Destination& destination);
  void ask_for_commitment(const std::string& transaction, const config::Destination& destination);
  void take_report(const dicom::Message& request);
  /// Listens for reports for a moment, or releases the association.
  void linger();
  /// An outcome that pauses this destination as a whole.
  DeliveryOutcome back_off(const config::Destination& destination, std::string reason);
  /// For a failure over one result. It pauses the destination only if another result failed last.
  DeliveryOutcome step_aside(const Delivery& delivery, const config::Destination& destination,
                             std::string reason);

  Services& services_;
  std::string name_;
  std::stop_token stop_;
  /// What the open association was made for.
  std::shared_ptr<const config::Config> config_;
  std::optional<dicom::Association> association_;
  std::vector<dicom::InstanceReference> sent_;
  std::set<std::string> awaited_;
  Clock::time_point asked_at_;
  Clock::time_point paused_until_;
  int failures_ = 0;
  std::int64_t last_failed_ = 0;  ///< The delivery that last stepped aside; 0 after a success.
};

PatienceOf patience_in(std::shared_ptr<const config::Config> config);

/// Logs and counts a delivery's new state.
void note_delivery(Services& services, const Delivery& delivery);

/// Reads, records and answers a storage commitment report. Returns its transaction's UID.
std::string take_commitment_report(Services& services, dicom::Association& association,
                                   const dicom::Message& request);

}  // namespace segsurf::server
