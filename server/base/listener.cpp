#include "server/base/listener.h"

#include <fcntl.h>
#include <fmt/format.h>

#include <future>
#include <list>
#include <thread>
#include <utility>

// Boost 1.74's Asio needs <utility> before it.
#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/ip/v6_only.hpp>
#include <boost/asio/steady_timer.hpp>

#include "dicom/net/peer.h"

namespace segsurf::server {

namespace asio = boost::asio;
using asio::ip::tcp;
using boost::system::error_code;

class Listener::State {
 public:
  State(const ListenerOptions& options, Handler handler)
      : options_(options), handler_(std::move(handler)) {
    const tcp::endpoint endpoint(asio::ip::make_address(options.bind), options.port);
    error_code error;
    acceptor_.open(endpoint.protocol(), error);
    if (!error) acceptor_.set_option(tcp::acceptor::reuse_address(true), error);
    // So "::" takes IPv4 as well, whatever the system's default.
    if (!error && endpoint.address().is_v6()) acceptor_.set_option(asio::ip::v6_only(false), error);
    if (!error) acceptor_.bind(endpoint, error);
    if (!error) acceptor_.listen(tcp::acceptor::max_listen_connections, error);
    if (error)
      throw std::runtime_error(fmt::format("cannot listen on {}: {}",
                                           dicom::host_and_port(options.bind, options.port),
                                           error.message()));
    fcntl(acceptor_.native_handle(), F_SETFD, FD_CLOEXEC);
    port_ = acceptor_.local_endpoint().port();
    accept_next();
    thread_ = std::thread([this] { io_.run(); });
  }
  State(const State&) = delete;
  State& operator=(const State&) = delete;

  ~State() {
    io_.stop();
    thread_.join();
    error_code unused;
    acceptor_.close(unused);
  }

  int port() const { return port_; }

 private:
  static constexpr std::size_t kMostSilent = 256;

  struct Silent {
    explicit Silent(tcp::socket connected)
        : socket(std::move(connected)), timer(socket.get_executor()) {}
    void close() {
      error_code unused;
      socket.close(unused);
    }
    tcp::socket socket;
    asio::steady_timer timer;
  };

  void accept_next() {
    acceptor_.async_accept([this](const error_code& error, tcp::socket socket) {
      if (!error) {
        await_first_byte(std::move(socket));
        accept_next();
        return;
      }
      // Descriptors may have run out.
      if (!silent_.empty()) silent_.front()->close();
      retry_.expires_after(std::chrono::milliseconds(50));
      retry_.async_wait([this](const error_code& /*error*/) { accept_next(); });
    });
  }

  void await_first_byte(tcp::socket socket) {
    if (silent_.size() >= kMostSilent) {
      silent_.front()->close();
      silent_.pop_front();
    }
    fcntl(socket.native_handle(), F_SETFD, FD_CLOEXEC);
    const auto entry = silent_.emplace_back(std::make_shared<Silent>(std::move(socket)));
    entry->timer.expires_after(
        std::chrono::milliseconds(static_cast<std::int64_t>(1000 * options_.idle_seconds)));
    entry->timer.async_wait([entry](const error_code& /*error*/) { entry->close(); });
    entry->socket.async_wait(tcp::socket::wait_read, [this, entry](const error_code& error) {
      silent_.remove(entry);
      if (!error) hand_over(entry->socket);
      entry->timer.cancel();
    });
  }

  void hand_over(tcp::socket& socket) {
    handlers_.remove_if([](const auto& handler) {
      return handler.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
    });
    error_code error;
    // A port probe closes without a word.
    if (socket.available(error) == 0 || handlers_.size() >= options_.most_threads) return;
    asio::ip::address address = socket.remote_endpoint(error).address();
    if (address.is_v6() && address.to_v6().is_v4_mapped())
      address = asio::ip::make_address_v4(asio::ip::v4_mapped, address.to_v6());
    if (!error) socket.native_non_blocking(false, error);
    if (error) return;
    try {
      handlers_.push_back(std::async(std::launch::async, handler_, Descriptor(socket.release()),
                                     address.to_string()));
    } catch (const std::system_error&) {
      // No thread could be started. The peer sees the connection close, and tries again.
    }
  }

  ListenerOptions options_;
  Handler handler_;
  asio::io_context io_{1};
  tcp::acceptor acceptor_{io_};
  asio::steady_timer retry_{io_};
  int port_ = 0;
  std::list<std::shared_ptr<Silent>> silent_;
  std::list<std::future<void>> handlers_;
  std::thread thread_;
};

Listener::Listener(const ListenerOptions& options, Handler handler)
    : state_(std::make_unique<State>(options, std::move(handler))) {}

Listener::~Listener() = default;

int Listener::port() const {
  return state_->port();
}

}  // namespace segsurf::server
