// A node's recurring work, apart from jobs.
#pragma once

#include "server/services/intake/kept_images.h"
#include "server/services/outputs/output_maker.h"
#include "server/services/services.h"

namespace segsurf::server {

/// Remembers what is on the worklist, if one is to be polled, and waits until the next poll is due
/// or the configuration changes.
void poll_worklist_when_due(Services& services, const std::stop_token& stop);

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
