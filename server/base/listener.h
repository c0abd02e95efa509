#pragma once

#include <functional>
#include <memory>
#include <string>

#include "pipeline/base/files.h"

namespace segsurf::server {

struct ListenerOptions {
  std::string bind = "127.0.0.1";
  /// 0 picks a free one.
  int port = 0;
  /// How long a new connection may stay silent.
  double idle_seconds = 60;
  /// Connections beyond this many at once are closed.
  std::size_t most_threads = 64;
};

/// Accepts TCP connections. One that has sent something gets a thread; a silent one costs only its
/// descriptor, and the oldest of those is closed when there are too many.
class Listener {
 public:
  /// Gets a blocking socket and the peer's address. It must throw nothing, and the owner must make
  /// it return before destroying the listener.
  using Handler = std::function<void(Descriptor, const std::string&)>;

  /// \throw std::runtime_error if the port cannot be had.
  Listener(const ListenerOptions& options, Handler handler);
  /// Waits for the handlers.
  ~Listener();

  int port() const;

 private:
  class State;
  std::unique_ptr<State> state_;
};

}  // namespace segsurf::server
