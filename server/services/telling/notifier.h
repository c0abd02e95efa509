#pragma once

#include "server/services/services.h"
#include "server/store/notices.h"
#include "server/transports/webhook.h"

namespace segsurf::server {

/// Brings notices to one webhook, with a back-off of its own. For one thread.
class Notifier {
 public:
  /// `own_console` is where links lead if the configuration does not say; it may be empty.
  Notifier(Services& services, std::string name, std::string own_console, std::stop_token stop);

  /// Sends one notice, or waits a little for one.
  void run_next();

 private:
  void follow_config();
  void send(const NoticeClaim& claim);
  /// Pauses the webhook. Returns how long the notice itself stays back.
  double back_off(const NoticeClaim& claim, const WebhookAnswer& answer);

  Services& services_;
  std::string name_;
  std::string own_console_;
  std::stop_token stop_;
  /// What the client was made for. There is none while the webhook is not configured.
  std::shared_ptr<const config::Config> config_;
  std::optional<WebhookClient> client_;
  Clock::time_point paused_until_;
  int failures_in_a_row_ = 0;
};

}  // namespace segsurf::server
