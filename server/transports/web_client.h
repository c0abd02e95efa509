// Requests to a web service, through libcurl. No redirect is followed.
#pragma once

#include <chrono>
#include <memory>
#include <stop_token>

#include "config/config.h"

namespace segsurf::server {

/// Its text holds no secret, and nothing that the peer said.
class WebError : public std::runtime_error {
 public:
  enum class Cause {
    unreachable,  ///< Nothing was sent, and that may pass.
    unusable,     ///< Nothing was sent, and a certificate or a credential must be mended.
    broken_off,   ///< The request may have arrived.
  };

  WebError(Cause why, const std::string& text, double asked_seconds = 0)
      : std::runtime_error(text), cause(why), wait_seconds(asked_seconds) {}

  Cause cause;
  /// As in WebAnswer.
  double wait_seconds;
};

struct WebRequest {
  std::string url;
  std::vector<std::string> headers;
  /// A POST if there is one, else a GET.
  std::optional<std::string> body;
  std::uint64_t most_answer_bytes = std::uint64_t{4} << 20U;
};

struct WebAnswer {
  int status = 0;
  std::string body;
  /// From Retry-After; 0 if there is none.
  double wait_seconds = 0;
  std::string content_type;
};

/// For a part of a URL, or a value in a form.
std::string percent_encoded(const std::string& text);

/// Whether a status says that the service is down or busy, rather than anything of the request.
bool is_passing(int status);

/// For one thread. It keeps its connection and its OAuth2 token between requests.
class WebClient {
 public:
  explicit WebClient(config::WebService service);

  /// With the service's credentials. If a token that it has kept is refused, it fetches another
  /// and tries once more. \throw WebError
  WebAnswer send(const WebRequest& request, const std::stop_token& stop);

 private:
  WebAnswer exchange(const WebRequest& request, const std::string& authorization,
                     const std::stop_token& stop);
  void fetch_token(const std::stop_token& stop);

  config::WebService service_;
  std::shared_ptr<void> curl_;
  std::string token_;
  std::chrono::steady_clock::time_point token_ends_;
};

}  // namespace segsurf::server
