#pragma once

#include <future>
#include <set>

#include "server/base/listener.h"
#include "server/services/intake/receiver.h"
#include "server/services/meshing/memory_budget.h"
#include "server/services/runner.h"
#include "server/web/api/console.h"
#include "server/web/http/http_server.h"

namespace segsurf::server {

/// A running node. Its members are for one thread.
class Node {
 public:
  /// Resumes what was left unfinished, and starts listening and working.
  /// \throw std::runtime_error if the storage or a port cannot be had.
  explicit Node(const config::Config& config);
  ~Node();

  /// 0 if it does not listen.
  int port() const { return listener_ ? listener_->port() : 0; }
  int http_port() const { return http_ ? http_->port() : 0; }
  /// Where a browser on this machine finds the console; empty if there is none.
  std::string console_url() const;
  Queue& queue() { return services_.queue(); }

  /// Settings that need a restart keep their values, and are logged.
  /// \throw config::ConfigError if it looks half saved. Nothing has then changed.
  void reload(config::Config config);

  /// A job has hung, and only a new process gets its thread back.
  bool needs_restart() const { return stuck_; }
  /// Whether the node's upkeep has run within this time.
  bool is_alive(double within_seconds) const;

  /// Stops all work and puts unfinished jobs back. If it returns false, some thread is still busy:
  /// end the process without destroying the node.
  bool stop(std::chrono::milliseconds patience);

 private:
  void open_ports(const config::Config& config);
  void start_workers(const config::Config& config);
  void start_couriers(const config::Config& config);
  void start_upkeep();
  void repeat(const std::string& part, std::function<void()> step);

  Services services_;
  std::stop_source stop_;
  Runner runner_{services_};
  MemoryBudget budget_;
  ImageFetcher images_;
  Receiver receiver_{services_, images_, stop_.get_token()};
  Console console_{services_, images_, stop_.get_token()};
  std::atomic<bool> stuck_ = false;
  std::atomic<std::chrono::steady_clock::time_point> last_upkeep_ =
      std::chrono::steady_clock::now();
  std::set<std::string> couriers_;
  std::optional<Listener> listener_;
  std::optional<HttpServer> http_;
  std::vector<std::future<void>> threads_;
};

}  // namespace segsurf::server
