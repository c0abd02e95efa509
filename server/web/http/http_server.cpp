#include "server/web/http/http_server.h"

#include <fmt/format.h>

#include <stop_token>
#include <utility>

// Boost 1.74's Asio needs <utility> before it.
#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/http/buffer_body.hpp>
#include <boost/beast/http/empty_body.hpp>
#include <boost/beast/http/parser.hpp>
#include <boost/beast/http/write.hpp>
#include <sstream>

#include "pipeline/base/text.h"
#include "server/base/listener.h"
#include "server/web/http/local_user.h"
#include "server/web/http/timed_stream.h"

namespace segsurf::server {
namespace {

namespace http = boost::beast::http;

constexpr double kHeaderSeconds = 10;
constexpr double kBodySeconds = 20;
/// More than the console lets run at once, so that the health checks always find a thread.
constexpr std::size_t kMostConnections = 192;
constexpr std::size_t kPieceBytes = 65536;

/// One request and its response. Beast parses and formats; the stream keeps the time.
class Exchange {
 public:
  explicit Exchange(TimedStream& stream) : stream_(stream) {
    parser_.header_limit(16384);
    parser_.body_limit(UINT64_MAX);  // read_body has its own.
  }

  /// \throw HttpError
  HttpRequest read_header(const std::string& address) {
    stream_.allow(kHeaderSeconds);
    while (!parser_.is_header_done()) parse_more();
    const auto& message = parser_.get();
    is_head_ = message.method() == http::verb::head;
    const std::string target(message.target());
    const std::size_t query = std::min(target.find('?'), target.size());
    HttpRequest request{is_head_ ? "GET" : std::string(message.method_string()),
                        target.substr(0, query),
                        parse_query(target.substr(std::min(query + 1, target.size()))),
                        {},
                        address,
                        [this](std::uint64_t most, const auto& take) { read_body(most, take); },
                        [this] { return stream_.is_closed_by_peer(); },
                        [this] { return find_local_user(stream_.descriptor()); }};
    for (const auto& field : message) {
      std::string& value = request.headers[to_lower_ascii(std::string(field.name_string()))];
      value += (value.empty() ? "" : ",") + std::string(field.value());
    }
    return request;
  }

  void respond(const HttpResponse& answer) {
    http::response<http::empty_body> head;
    head.result(answer.status);
    head.set(http::field::content_type, answer.content_type);
    head.set(http::field::cache_control, "no-store");
    head.set("Content-Security-Policy",
             "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
             "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
             "require-trusted-types-for 'script'");
    head.set("Cross-Origin-Resource-Policy", "same-origin");
    head.set("Referrer-Policy", "same-origin");
    head.set("X-Content-Type-Options", "nosniff");
    for (const auto& [name, value] : answer.headers) head.set(name, value);
    head.keep_alive(false);
    head.content_length(answer.file.empty() ? answer.body.size() : file_size(answer.file));
    stream_.allow(kBodySeconds);
    write((std::ostringstream() << head.base()).str());
    if (is_head_) return;
    if (answer.file.empty()) {
      write(answer.body);
      return;
    }
    read_in_pieces(answer.file, [this](std::string_view piece) {
      if (!write(piece)) throw std::system_error(EPIPE, std::generic_category());
    });
  }

 private:
  void parse_more() {
    for (;;) {
      boost::system::error_code error = http::error::need_more;
      if (buffer_.size() > 0) {
        error = {};
        buffer_.consume(parser_.put(buffer_.data(), error));
      }
      if (!error || error == http::error::need_buffer) return;
      if (error == http::error::header_limit || buffer_.size() > kPieceBytes)
        throw HttpError(431, "the request's header is too long");
      if (error != http::error::need_more)
        throw HttpError(400, "the request is not HTTP: " + error.message());
      const std::size_t count = stream_.read(buffer_.prepare(kPieceBytes).data(), kPieceBytes);
      if (count == 0) throw HttpError(408, "the request broke off, or was too slow");
      buffer_.commit(count);
    }
  }

  void read_body(std::uint64_t most, const std::function<void(std::string_view)>& take) {
    const auto check = [most](std::uint64_t bytes) {
      if (bytes > most)
        throw HttpError(413, fmt::format("the request is larger than the limit of {} bytes", most));
    };
    check(parser_.content_length().value_or(0));
    stream_.allow(kBodySeconds);
    if (boost::beast::iequals(parser_.get()[http::field::expect], "100-continue"))
      write("HTTP/1.1 100 Continue\r\n\r\n");
    std::string piece(kPieceBytes, '\0');
    for (std::uint64_t total = 0; !parser_.is_done();) {
      auto& body = parser_.get().body();
      body.data = piece.data();
      body.size = piece.size();
      parse_more();
      total += piece.size() - body.size;
      check(total);
      take(std::string_view(piece).substr(0, piece.size() - body.size));
    }
  }

  /// Returns whether all has gone out.
  bool write(std::string_view bytes) {
    for (std::size_t count = 1; count > 0 && !bytes.empty(); bytes.remove_prefix(count))
      count = stream_.write(bytes);
    return bytes.empty();
  }

  TimedStream& stream_;
  boost::beast::flat_buffer buffer_;
  http::request_parser<http::buffer_body> parser_;
  bool is_head_ = false;
};

HttpResponse answer_or_error(Exchange& exchange, const std::string& address,
                             const HttpServer::Handler& handler) {
  try {
    return handler(exchange.read_header(address));
  } catch (const HttpError& error) {
    return error.response();
  } catch (const std::exception& error) {
    return HttpError(500, error.what()).response();
  }
}

}  // namespace

void serve_request(TimedStream& stream, const std::string& address,
                   const HttpServer::Handler& handler) {
  Exchange exchange(stream);
  exchange.respond(answer_or_error(exchange, address, handler));
  stream.finish();
}

class HttpServer::State {
 public:
  State(const std::string& bind, int port, const std::optional<dicom::TlsOptions>& tls,
        Handler handler)
      : handler_(std::move(handler)),
        tls_(tls ? dicom::make_tls_context(*tls, dicom::Side::server)
                 : dicom::TlsContext(nullptr, nullptr)),
        listener_({bind, port, kHeaderSeconds, kMostConnections},
                  [this](Descriptor socket, const std::string& address) {
                    serve(std::move(socket), address);
                  }) {}
  State(const State&) = delete;
  State& operator=(const State&) = delete;
  ~State() { stop_.request_stop(); }

  int port() const { return listener_.port(); }

 private:
  void serve(Descriptor socket, const std::string& address) const {
    try {
      TimedStream stream(std::move(socket), tls_.get(), stop_.get_token());
      serve_request(stream, address, handler_);
    } catch (const std::bad_alloc&) {
      // The peer sees the connection close.
    } catch (const std::system_error&) {
      // A file could not be sent whole. The peer sees that it is shorter than was announced.
    }
  }

  Handler handler_;
  dicom::TlsContext tls_;
  std::stop_source stop_;
  Listener listener_;
};

HttpServer::HttpServer(const std::string& bind, int port,
                       const std::optional<dicom::TlsOptions>& tls, Handler handler)
    : state_(std::make_unique<State>(bind, port, tls, std::move(handler))) {}

HttpServer::~HttpServer() = default;

int HttpServer::port() const {
  return state_->port();
}

}  // namespace segsurf::server
