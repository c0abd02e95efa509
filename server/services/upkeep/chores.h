// A node's recurring work, apart from jobs.
#pragma once

#include "server/services/intake/kept_images.h"
#include "server/services/outputs/output_maker.h"
#include "server/services/services.h"

namespace segsurf::server {

/// Remembers what is on the worklist, if one is to be polled. For one thread.
class WorklistPoll {
 public:
  explicit WorklistPoll(Services& services) : services_(services) {}
  /// Waits until a poll is due or the configuration changes, and polls.
  void run_when_due(const std::stop_token& stop);

 private:
  Services& services_;
  /// That of the last poll.
  std::shared_ptr<const config::Config> config_;
  double wait_seconds_ = 0;
  /// A server that starts beside the node is given this long.
  Clock::time_point patient_until_ = seconds_from_now(10);
};

/// Gives up old notices, and brings rejection notes in step with the destinations. Then it waits
/// for a minute, or until the configuration changes.
void review_messages_and_wait(Services& services, const std::stop_token& stop);

/// Deletes what has been kept long enough. For one thread.
class Retention {
 public:
  Retention(Services& services, KeptImages& images, OutputMaker& outputs)
      : services_(services), images_(images), outputs_(outputs) {}
  void run_and_wait(const std::stop_token& stop);

 private:
  Services& services_;
  KeptImages& images_;
  OutputMaker& outputs_;
  Clock::time_point next_sweep_;
};

}  // namespace segsurf::server
