#include "server/http/http_server.h"

#include <stop_token>
#include <utility>

// Boost 1.74's Asio needs <utility> before it.
#include <boost/asio/buffer.hpp>
#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/http/empty_body.hpp>
#include <boost/beast/http/read.hpp>
#include <boost/beast/http/string_body.hpp>
#include <boost/beast/http/write.hpp>

#include "server/http/timed_stream.h"
#include "server/network/listener.h"

namespace segsurf::server {
namespace {

namespace http = boost::beast::http;

constexpr double kRequestSeconds = 10;

HttpResponse respond_to(const http::request<http::empty_body>& request,
                        const HttpServer::Handler& handler) {
  if (request.method() != http::verb::get && request.method() != http::verb::head)
    return {405, "only GET and HEAD are allowed\n"};
  const std::string target(request.target());
  try {
    return handler(target.substr(0, target.find('?')));
  } catch (const std::exception& error) {
    return {500, std::string(error.what()) + "\n"};
  }
}

void serve_request(TimedStream& stream, const HttpServer::Handler& handler) {
  boost::beast::flat_buffer buffer;
  http::request_parser<http::empty_body> parser;
  boost::system::error_code error;
  http::read_header(stream, buffer, parser, error);
  HttpResponse answer =
      error ? HttpResponse{400, "bad request\n"} : respond_to(parser.get(), handler);
  http::response<http::string_body> response(static_cast<http::status>(answer.status), 11,
                                             std::move(answer.body));
  response.set(http::field::content_type, answer.content_type);
  response.set(http::field::cache_control, "no-store");
  response.set("X-Content-Type-Options", "nosniff");
  if (answer.status == 405) response.set(http::field::allow, "GET, HEAD");
  response.keep_alive(false);
  response.prepare_payload();
  if (!error && parser.get().method() == http::verb::head) response.body().clear();
  http::write(stream, response, error);
}

}  // namespace

class HttpServer::State {
 public:
  State(const std::string& bind, int port, Handler handler)
      : handler_(std::move(handler)),
        listener_({bind, port, kRequestSeconds, 32},
                  [this](Descriptor socket, const std::string& /*address*/) {
                    TimedStream stream(std::move(socket), kRequestSeconds, stop_.get_token());
                    serve_request(stream, handler_);
                  }) {}
  State(const State&) = delete;
  State& operator=(const State&) = delete;
  ~State() { stop_.request_stop(); }

  int port() const { return listener_.port(); }

 private:
  Handler handler_;
  std::stop_source stop_;
  Listener listener_;
};

HttpServer::HttpServer(const std::string& bind, int port, Handler handler)
    : state_(std::make_unique<State>(bind, port, std::move(handler))) {}

HttpServer::~HttpServer() = default;

int HttpServer::port() const {
  return state_->port();
}

}  // namespace segsurf::server
