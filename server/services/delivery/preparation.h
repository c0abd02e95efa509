#pragma once

#include <future>
#include <thread>

#include "server/services/outputs/output_maker.h"
#include "server/store/delivery_flow.h"

namespace segsurf::server {

/// Waits, on a thread of its own, for the outputs of a delivery that was claimed to be made. Its
/// courier meanwhile sends other results. Destroying it stops the work.
class Preparation {
 public:
  /// `address` is the destination's, as DestinationPolicy has it.
  Preparation(Services& services, OutputMaker& maker, DeliveryClaim claim,
              std::vector<WantedOutput> wanted, std::string address, const std::stop_token& stop);

  DeliveryClaim& claim() { return claim_; }
  const std::string& address() const { return address_; }

  bool is_over() const;
  /// Whether it has taken so long that the next delivery should not wait for it.
  bool is_slow() const { return Clock::now() > slow_after_; }
  /// \pre is_over. \throw What the maker has thrown.
  std::vector<MadeOutput> take() { return outputs_.get(); }

 private:
  DeliveryClaim claim_;
  std::string address_;
  Clock::time_point slow_after_ = seconds_from_now(1);
  std::future<std::vector<MadeOutput>> outputs_;
  std::jthread thread_;
  StopRelay on_node_stop_;
  StopRelay on_lease_lost_;
};

}  // namespace segsurf::server
