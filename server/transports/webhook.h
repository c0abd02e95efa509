// Notices as HTTP requests, signed as github.com/standard-webhooks/standard-webhooks lays down.
#pragma once

#include "server/jobs/notice.h"
#include "server/transports/web_client.h"

namespace segsurf::server {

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

  /// docs/notifications.md describes the body. It has no link if `console_url` is empty.
  WebhookAnswer send(const Notice& notice, const std::string& console_url,
                     const std::stop_token& stop);
  /// A message that says only that it is a test. The token must be new.
  WebhookAnswer send_test(const std::string& token);

 private:
  WebhookAnswer post(const std::string& token, std::string body, const std::stop_token& stop);

  config::Webhook webhook_;
  WebClient client_;
};

}  // namespace segsurf::server
