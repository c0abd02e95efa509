#pragma once

#include <algorithm>
#include <csignal>

namespace segsurf::cli {

/// Blocked in every thread, so that the main one can wait for them.
class Signals {
 public:
  Signals() {
    sigemptyset(&set_);
    for (const int signal : {SIGTERM, SIGINT, SIGHUP}) sigaddset(&set_, signal);
    pthread_sigmask(SIG_BLOCK, &set_, nullptr);
  }

  /// 0 if none came within a fifth of a second.
  int wait() const {
    const timespec timeout{0, 200'000'000};
    return std::max(0, sigtimedwait(&set_, nullptr, &timeout));
  }

 private:
  sigset_t set_{};
};

}  // namespace segsurf::cli
