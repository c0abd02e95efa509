#pragma once

#include "server/services/services.h"
#include "server/store/presence.h"
#include "server/store/upkeep.h"

namespace segsurf::server {

/// Keeps a node's leases, presence and webhooks alive, and puts right what time has undone:
/// abandoned work, overdue reports, and deliveries whose destination is gone. Threads may share it.
class Warden {
 public:
  /// Resumes what an earlier process left unfinished. \throw config::ConfigError as Presence does.
  explicit Warden(Services& services);

  /// Call it about once a second, and four times within a lease at the least.
  void make_round();
  /// Call it after a reload.
  void follow_config();
  /// Lets `segsurf console` find this node.
  void announce_console(std::string url);

  /// How many of the queue's nodes mesh on this machine; at least one.
  int meshing_nodes() const { return meshing_nodes_; }

 private:
  void review_destinations();
  void review_webhooks();
  void recover(Abandoned which);

  Services& services_;
  std::mutex mutex_;
  Presence presence_;
  std::string console_url_;
  std::atomic<int> meshing_nodes_ = 1;
  std::atomic<Clock::time_point> next_review_;
  /// Those that this node must have the queue forget if they leave its configuration.
  std::vector<std::string> webhooks_;
};

}  // namespace segsurf::server
