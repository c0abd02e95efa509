#pragma once

#include <future>
#include <set>

#include "server/base/listener.h"
#include "server/services/intake/receiver.h"
#include "server/services/meshing/memory_budget.h"
#include "server/services/outputs/output_maker.h"
#include "server/services/runner.h"
#include "server/services/upkeep/warden.h"
#include "server/web/api/console.h"
#include "server/web/http/http_server.h"

namespace segsurf::server {

/// A running node. Its members are for one thread. Its program must serve worker_main.h.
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

  /// Settings that need a restart keep their values, and are logged. Returns what has changed
  /// in the file, in words. \throw config::ConfigError if it looks half saved. Nothing has then
  /// changed.
  std::string reload(config::Config config);

  /// Shows, until the next reload, that one was refused.
  void note_refused_reload(const std::string& cause);

  /// Call it every second or so.
  void replace_stuck_routers();
  /// Whether the node's upkeep has run within this time.
  bool is_alive(double within_seconds) const;

  /// Stops all work and puts unfinished jobs back. If it returns false, some thread is still busy:
  /// end the process without destroying the node.
  bool stop(std::chrono::milliseconds patience);

 private:
  void open_ports(const config::Config& config);
  void start_workers(const config::Config& config);
  void start_router();
  void start_couriers(const config::Config& config);
  void start_notifiers(const config::Config& config);
  void start_upkeep();
  void audit_reload(const std::string& outcome);
  void repeat(const std::string& part, std::function<void()> step);

  Services services_;
  std::stop_source stop_;
  Warden warden_{services_};
  Runner routing_{services_, Step::route};
  Runner meshing_{services_, Step::mesh};
  MemoryBudget budget_;
  ImageFetcher images_;
  Receiver receiver_{services_, images_, stop_.get_token()};
  OutputMaker outputs_{services_, budget_, images_};
  Console console_{services_, images_, outputs_, stop_.get_token()};
  int routers_ = 0;
  std::atomic<int> stuck_routers_ = 0;
  std::atomic<Clock::time_point> last_upkeep_ = Clock::now();
  std::set<std::string> couriers_;
  std::set<std::string> withdrawers_;
  std::set<std::string> notifiers_;
  std::optional<Listener> listener_;
  std::optional<HttpServer> http_;
  std::vector<std::future<void>> threads_;
};

}  // namespace segsurf::server
