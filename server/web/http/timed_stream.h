#pragma once

#include <chrono>
#include <functional>
#include <stop_token>

#include "dicom/net/tls.h"
#include "pipeline/base/files.h"

namespace segsurf::server {

/// A connection, with TLS or without, that fails at a deadline or on a stop request.
class TimedStream {
 public:
  /// `tls` may be null.
  TimedStream(Descriptor socket, ssl_ctx_st* tls, const std::stop_token& stop);

  /// Sets the deadline. Each 50 kB that pass then add a second, up to this time again, so a slow
  /// line gets through but a trickle does not.
  void allow(double seconds);

  /// These return how many bytes have passed; 0 means that none will.
  std::size_t read(void* to, std::size_t size);
  std::size_t write(std::string_view bytes);

  /// Whether the peer has closed its side. Any thread may ask.
  bool is_closed_by_peer() const;
  int descriptor() const { return socket_.get(); }

  /// Ends our side, and reads on briefly: closing over unread bytes would discard our answer.
  void finish();

 private:
  using Clock = std::chrono::steady_clock;

  std::size_t transfer(short event, const std::function<int()>& move);

  Descriptor socket_;
  dicom::TlsSession session_;
  Clock::duration allowance_{};
  Clock::time_point deadline_;
  std::stop_callback<std::function<void()>> on_stop_;
};

}  // namespace segsurf::server
