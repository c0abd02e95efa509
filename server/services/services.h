#pragma once

#include "server/base/log.h"
#include "server/base/metrics.h"
#include "server/base/waiting.h"
#include "server/services/health.h"
#include "server/store/ownership.h"
#include "server/store/spool.h"

namespace segsurf::server {

/// What the parts of a node share. Threads may share it.
class Services {
 public:
  /// Opens the spool and the queue.
  explicit Services(const config::Config& config);

  /// The configuration now in force. Hold it for one piece of work.
  std::shared_ptr<const config::Config> config() const;
  void set_config(config::Config config);

  const Spool& spool() const { return spool_; }
  Queue& queue() const { return *owned_.queue; }
  Metrics& metrics() { return metrics_; }
  Health& health() { return health_; }

 private:
  mutable std::mutex mutex_;
  std::shared_ptr<const config::Config> config_;
  Metrics metrics_;
  Health health_;
  Spool spool_;
  OwnedQueue owned_;
};

/// How often to look for work that no announcement tells of: what has come due, or another
/// process's.
inline constexpr double kPollSeconds = 0.25;

/// Calls `record` until the queue answers, so that an outcome outlasts a short outage.
/// \throw DatabaseError after a stop request.
template <class Record>
auto persist(const std::stop_token& stop, const Record& record) {
  for (int tries = 0;; ++tries) {
    try {
      return record();
    } catch (const ValuesRefused&) {
      throw;
    } catch (const DatabaseError& error) {
      if (tries == 0) log(Level::error, error.what());
      if (!pause(0.5, stop)) throw;
    }
  }
}

}  // namespace segsurf::server
