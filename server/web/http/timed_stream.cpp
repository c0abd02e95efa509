#include "server/web/http/timed_stream.h"

#include <fcntl.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <poll.h>
#include <sys/socket.h>

#include <array>

namespace segsurf::server {
namespace {

constexpr std::size_t kMostAtOnce = std::size_t{1} << 20U;

}  // namespace

TimedStream::TimedStream(Descriptor socket, ssl_ctx_st* tls, const std::stop_token& stop)
    : socket_(std::move(socket)),
      session_(tls == nullptr ? nullptr : SSL_new(tls), SSL_free),
      on_stop_(stop, [this] { shutdown(socket_.get(), SHUT_RDWR); }) {
  fcntl(socket_.get(), F_SETFL, O_NONBLOCK);
  const int on = 1;
  setsockopt(socket_.get(), IPPROTO_TCP, TCP_NODELAY, &on, sizeof(on));
  if (tls == nullptr) return;
  if (!session_ || SSL_set_fd(session_.get(), socket_.get()) != 1) throw std::bad_alloc();
  SSL_set_mode(session_.get(), SSL_MODE_ENABLE_PARTIAL_WRITE);
  SSL_set_accept_state(session_.get());
}

void TimedStream::allow(double seconds) {
  allowance_ = std::chrono::duration_cast<Clock::duration>(std::chrono::duration<double>(seconds));
  deadline_ = Clock::now() + allowance_;
}

std::size_t TimedStream::transfer(short event, const std::function<int()>& move) {
  for (;;) {
    const auto left = std::chrono::ceil<std::chrono::milliseconds>(deadline_ - Clock::now());
    if (left.count() <= 0) return 0;
    if (session_) ERR_clear_error();
    const int count = move();
    if (count > 0) {
      deadline_ =
          std::min(deadline_ + std::chrono::microseconds(20) * count, Clock::now() + allowance_);
      return count;
    }
    if (session_) {
      const int error = SSL_get_error(session_.get(), count);
      if (error != SSL_ERROR_WANT_READ && error != SSL_ERROR_WANT_WRITE) return 0;
      event = error == SSL_ERROR_WANT_READ ? POLLIN : POLLOUT;
    } else if (count == 0 || (errno != EAGAIN && errno != EINTR)) {
      return 0;
    }
    pollfd entry{socket_.get(), event, 0};
    poll(&entry, 1, static_cast<int>(left.count()));
  }
}

std::size_t TimedStream::read(void* to, std::size_t size) {
  const auto most = static_cast<int>(std::min(size, kMostAtOnce));
  return transfer(POLLIN, [&] {
    return session_ ? SSL_read(session_.get(), to, most)
                    : static_cast<int>(recv(socket_.get(), to, most, 0));
  });
}

std::size_t TimedStream::write(std::string_view bytes) {
  const auto most = static_cast<int>(std::min(bytes.size(), kMostAtOnce));
  return transfer(POLLOUT, [&] {
    return session_ ? SSL_write(session_.get(), bytes.data(), most)
                    : static_cast<int>(send(socket_.get(), bytes.data(), most, MSG_NOSIGNAL));
  });
}

bool TimedStream::is_closed_by_peer() const {
  pollfd entry{socket_.get(), POLLRDHUP, 0};
  return poll(&entry, 1, 0) > 0;
}

void TimedStream::finish() {
  if (session_ && SSL_is_init_finished(session_.get()) == 1) SSL_shutdown(session_.get());
  session_.reset();
  shutdown(socket_.get(), SHUT_WR);
  allow(2);
  const Clock::time_point end = deadline_;
  std::array<char, 16384> unused{};
  while (Clock::now() < end && read(unused.data(), unused.size()) > 0) {
  }
}

}  // namespace segsurf::server
