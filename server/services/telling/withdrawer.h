#pragma once

#include "server/services/services.h"
#include "server/store/withdrawal_flow.h"
#include "server/transports/transport.h"

namespace segsurf::server {

/// Brings rejection notes to one destination, on a connection of its own. For one thread.
class Withdrawer {
 public:
  Withdrawer(Services& services, std::string name, std::stop_token stop);

  /// Sends one note, or waits a little for one.
  void run_next();

 private:
  void follow_config();
  Receipt send(const WithdrawalClaim& claim);
  Parcel pack(const WithdrawalClaim& claim) const;

  Services& services_;
  std::string name_;
  std::stop_token stop_;
  /// What the transport was made for. There is none while the destination takes no notes.
  std::shared_ptr<const config::Config> config_;
  std::unique_ptr<Transport> transport_;
  std::string place_;
  Clock::time_point paused_until_;
};

}  // namespace segsurf::server
