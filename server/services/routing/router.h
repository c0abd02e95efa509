#pragma once

#include "server/services/routing/order_lookup.h"
#include "server/services/runner.h"
#include "server/store/inputs.h"

namespace segsurf::server {

/// A job's first step: reads its header, compares it with earlier versions, finds its order, and
/// applies the rules. For one thread.
class Router {
 public:
  explicit Router(Services& services) : services_(services) { expect_progress(0); }
  void route(Attempt& attempt);
  /// Tells the node's health when the router should next be heard of, beyond the usual time.
  void expect_progress(double extra_seconds);

 private:
  void place_among_versions(DcmItem& header, Attempt& attempt);
  Comparison compare(const Input& rival, Attempt& attempt);
  OrderLookup look_up(const config::Config& config, DcmItem& header, Attempt& attempt);

  Services& services_;
  /// While the worklist is down, each job need not wait out a time-out of its own.
  std::string outage_;
  Clock::time_point outage_until_;
};

}  // namespace segsurf::server
