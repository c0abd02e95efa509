#pragma once

#include <functional>
#include <memory>
#include <string>

namespace segsurf::server {

struct HttpResponse {
  int status = 200;
  std::string body;
  std::string content_type = "text/plain; charset=utf-8";
};

/// Answers GET and HEAD. Requests are limited in size, time and number.
class HttpServer {
 public:
  /// Gets the path without its query, on any of a few threads.
  using Handler = std::function<HttpResponse(const std::string&)>;

  /// \throw std::runtime_error if the port cannot be had.
  HttpServer(const std::string& bind, int port, Handler handler);
  ~HttpServer();

  int port() const;

 private:
  class State;
  std::unique_ptr<State> state_;
};

}  // namespace segsurf::server
