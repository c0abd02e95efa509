#pragma once

#include <poll.h>
#include <sys/socket.h>

#include <chrono>
#include <functional>
#include <stop_token>
#include <utility>

// Boost 1.74's Asio needs <utility> before it.
#include <boost/asio/buffer.hpp>
#include <boost/asio/error.hpp>

#include "pipeline/base/files.h"

namespace segsurf::server {

/// A socket as one of Beast's synchronous streams, which by themselves cannot time out. It fails at
/// a deadline, or on a stop request.
class TimedStream {
 public:
  TimedStream(Descriptor socket, double seconds, const std::stop_token& stop)
      : socket_(std::move(socket)),
        deadline_(Clock::now() + std::chrono::milliseconds(static_cast<int>(1000 * seconds))),
        on_stop_(stop, [this] { shutdown(socket_.get(), SHUT_RDWR); }) {}

  template <class Buffers>
  std::size_t read_some(const Buffers& buffers, boost::system::error_code& error) {
    const auto buffer = first_of<boost::asio::mutable_buffer>(buffers);
    return transfer(POLLIN, error, [&] {
      return recv(socket_.get(), buffer.data(), buffer.size(), MSG_DONTWAIT);
    });
  }

  template <class Buffers>
  std::size_t write_some(const Buffers& buffers, boost::system::error_code& error) {
    std::string bytes(std::min<std::size_t>(boost::asio::buffer_size(buffers), 65536), '\0');
    boost::asio::buffer_copy(boost::asio::buffer(bytes), buffers);
    error = {};
    if (bytes.empty()) return 0;
    return transfer(POLLOUT, error, [&] {
      return send(socket_.get(), bytes.data(), bytes.size(), MSG_DONTWAIT | MSG_NOSIGNAL);
    });
  }

  // Beast checks that these exist, but does not call them.
  template <class Buffers>
  std::size_t read_some(const Buffers& buffers);
  template <class Buffers>
  std::size_t write_some(const Buffers& buffers);

 private:
  using Clock = std::chrono::steady_clock;

  template <class Buffer, class Buffers>
  static Buffer first_of(const Buffers& buffers) {
    return *boost::asio::buffer_sequence_begin(buffers);
  }

  template <class Move>
  std::size_t transfer(short event, boost::system::error_code& error, const Move& move) {
    const auto left =
        std::chrono::duration_cast<std::chrono::milliseconds>(deadline_ - Clock::now()).count();
    pollfd entry{socket_.get(), event, 0};
    const ssize_t count = left > 0 && poll(&entry, 1, static_cast<int>(left)) > 0 ? move() : 0;
    error = count > 0 ? boost::system::error_code() : boost::asio::error::eof;
    return count > 0 ? count : 0;
  }

  Descriptor socket_;
  Clock::time_point deadline_;
  std::stop_callback<std::function<void()>> on_stop_;
};

}  // namespace segsurf::server
