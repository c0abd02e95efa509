#pragma once

#include <memory>

#include "dicom/net/peer.h"
#include "server/web/http/message.h"

namespace segsurf::server {

/// Answers one request on each connection. Requests are limited in size, time and number.
class HttpServer {
 public:
  /// Called on any of a few threads. It may throw HttpError.
  using Handler = std::function<HttpResponse(const HttpRequest&)>;

  /// \throw std::runtime_error if the port cannot be had.
  HttpServer(const std::string& bind, int port, const std::optional<dicom::TlsOptions>& tls,
             Handler handler);
  ~HttpServer();

  int port() const;

 private:
  class State;
  std::unique_ptr<State> state_;
};

class TimedStream;

/// What the server does with each connection.
void serve_request(TimedStream& stream, const std::string& address,
                   const HttpServer::Handler& handler);

}  // namespace segsurf::server
