#include "server/base/waiting.h"

#include <fmt/format.h>

#include <condition_variable>
#include <mutex>

#include "server/base/log.h"

namespace segsurf::server {

bool pause(double seconds, const std::stop_token& stop) {
  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::condition_variable_any().wait_for(lock, stop, std::chrono::duration<double>(seconds),
                                         [] { return false; });
  return !stop.stop_requested();
}

void keep_running(std::string_view part, const std::stop_token& stop,
                  const std::function<void()>& step) {
  std::string last_error;
  while (!stop.stop_requested()) {
    try {
      step();
      if (!last_error.empty()) log(Level::info, fmt::format("{}: working again", part));
      last_error.clear();
    } catch (const std::exception& error) {
      if (error.what() != last_error) log(Level::error, fmt::format("{}: {}", part, error.what()));
      last_error = error.what();
      pause(1, stop);
    }
  }
}

}  // namespace segsurf::server
