#pragma once

#include <chrono>
#include <functional>
#include <stop_token>
#include <string_view>

namespace segsurf::server {

using Clock = std::chrono::steady_clock;

inline Clock::time_point seconds_from_now(double seconds) {
  return Clock::now() +
         std::chrono::duration_cast<Clock::duration>(std::chrono::duration<double>(seconds));
}

/// Returns false if a stop request cut it short.
bool pause(double seconds, const std::stop_token& stop);

/// Calls `step` until a stop is requested. An exception is logged, once while it repeats, and the
/// next call comes a second later.
void keep_running(std::string_view part, const std::stop_token& stop,
                  const std::function<void()>& step);

/// Passes a stop request on to another source, for as long as it exists.
class StopRelay {
 public:
  StopRelay(const std::stop_token& from, const std::stop_source& to)
      : callback_(from, [to] { to.request_stop(); }) {}

 private:
  std::stop_callback<std::function<void()>> callback_;
};

}  // namespace segsurf::server
