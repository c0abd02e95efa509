#pragma once

#include "server/services/intake/image_fetcher.h"
#include "server/services/services.h"
#include "server/store/delivery_flow.h"
#include "server/transports/transport.h"

namespace segsurf::server {

/// Brings results to one destination, with a back-off of its own. For one thread.
class Courier {
 public:
  Courier(Services& services, ImageFetcher& images, std::string name, std::stop_token stop);

  /// Makes one delivery, or waits a little for one.
  void run_next();

 private:
  void follow_config();
  void deliver(const DeliveryClaim& claim);
  Parcel pack(const DeliveryClaim& claim);
  Receipt send(const DeliveryClaim& claim);
  /// Until a delivery's next try, or the end of its wait for a report. It may pause the
  /// destination.
  double choose_delay(const Delivery& delivery, const Receipt& receipt);
  double pause_destination(double asked_seconds);

  Services& services_;
  ImageFetcher& images_;
  std::string name_;
  std::stop_token stop_;
  /// What the transport was made for. There is none while the destination is not configured.
  std::shared_ptr<const config::Config> config_;
  std::unique_ptr<Transport> transport_;
  std::string address_;
  Clock::time_point paused_until_;
  bool was_unreachable_ = false;
  int pauses_in_a_row_ = 0;
  std::int64_t last_not_taken_ = 0;  ///< A delivery's id; 0 after a success.
};

/// Records a storage commitment report; see ReportHandler.
bool take_report(Services& services, const dicom::CommitmentReport& report);

}  // namespace segsurf::server
