// Notices as HTTP requests, signed as github.com/standard-webhooks/standard-webhooks lays down.
#pragma once

#include "server/jobs/notice.h"
#include "server/transports/web_client.h"

namespace segsurf::server {

/// JSON, as docs/notifications.md describes it. It has no link if `console_url` is empty.
std::string webhook_body(const Notice& notice, const std::string& console_url);

struct WebhookAnswer {
  enum class Kind {
    taken,
    down,     ///< It would have met any notice so.
    refused,  ///< The fault may be this one notice's.
    gone,     ///< It wants no more.
  };
  Kind kind = Kind::taken;
  /// It quotes neither the URL nor the receiver.
  std::string fault;
  /// From Retry-After.
  double wait_seconds = 0;
};

/// For one thread.
class WebhookClient {
 public:
  explicit WebhookClient(const config::Webhook& webhook)
      : webhook_(webhook), client_(*webhook.service) {}

  WebhookAnswer send(const Notice& notice, const std::string& console_url,
                     const std::stop_token& stop);

 private:
  config::Webhook webhook_;
  WebClient client_;
};

}  // namespace segsurf::server
