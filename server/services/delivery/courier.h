#pragma once

#include <list>

#include "server/services/delivery/preparation.h"
#include "server/services/services.h"
#include "server/store/delivery_flow.h"
#include "server/transports/transport.h"

namespace segsurf::server {

/// Brings results to one destination, with a back-off of its own. For one thread.
class Courier {
 public:
  Courier(Services& services, OutputMaker& maker, std::string name, std::stop_token stop);
  Courier(const Courier&) = delete;
  Courier& operator=(const Courier&) = delete;
  ~Courier();

  /// Makes one delivery, or waits a little for one.
  void run_next();

 private:
  void follow_config();
  /// Each returns whether it has found anything to do.
  bool send_prepared();
  bool take_next();
  /// For a folder: withdraws the subfolders of results that no longer stand, or brings them back.
  void mark_subfolders();
  void deliver(const DeliveryClaim& claim, const std::function<std::vector<MadeOutput>()>& outputs);
  Receipt send(const DeliveryClaim& claim, const std::function<std::vector<MadeOutput>()>& outputs);
  /// Until a delivery's next try, or the end of its wait for a report. It may pause the
  /// destination.
  double choose_delay(const Delivery& delivery, const Receipt& receipt);
  double pause_destination(double asked_seconds);

  Services& services_;
  OutputMaker& maker_;
  std::string name_;
  std::stop_token stop_;
  /// What the transport was made for. There is none while the destination is not configured.
  std::shared_ptr<const config::Config> config_;
  std::unique_ptr<Transport> transport_;
  std::string address_;
  Clock::time_point paused_until_;
  Clock::time_point next_marking_;
  /// Oldest first.
  std::list<Preparation> preparations_;
  int pauses_in_a_row_ = 0;
  std::int64_t last_not_taken_ = 0;  ///< A delivery's id; 0 after a success.
};

/// Records a storage commitment report; see ReportHandler.
bool take_report(Services& services, const dicom::CommitmentReport& report);

}  // namespace segsurf::server
