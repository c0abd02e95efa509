#include "server/services/services.h"

#include <fmt/format.h>

namespace segsurf::server {

Services::Services(const config::Config& config)
    : config_(std::make_shared<config::Config>(config)),
      spool_(config.storage),
      queue_(open_queue(config.storage, IfMissing::create)) {}

std::shared_ptr<const config::Config> Services::config() const {
  const std::scoped_lock lock(mutex_);
  return config_;
}

void Services::set_config(config::Config config) {
  const std::scoped_lock lock(mutex_);
  config_ = std::make_shared<config::Config>(std::move(config));
}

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
