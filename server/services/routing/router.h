#pragma once

#include "server/services/routing/order_lookup.h"
#include "server/services/runner.h"

namespace segsurf::server {

/// A job's first step: reads its header, finds its order, and applies the rules. For one thread.
class Router {
 public:
  explicit Router(Services& services) : services_(services) {}
  void route(Attempt& attempt);

 private:
  OrderLookup look_up(const config::Config& config, DcmItem& header, Attempt& attempt);

  Services& services_;
  /// While the worklist is down, each job need not wait out a time-out of its own.
  std::string outage_;
  std::chrono::steady_clock::time_point outage_until_;
};

}  // namespace segsurf::server
