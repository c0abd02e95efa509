// What is amiss with a node, for /readyz, the metrics and the status page alike.
#pragma once

#include "server/services/services.h"
#include "server/store/views.h"

namespace segsurf::server {

struct Checkup {
  bool is_router_stuck = false;
  /// Unset if the queue does not answer.
  std::optional<QueueTroubles> queue;
  std::string reload_refusal;
  std::map<std::string, std::string> unusable_destinations;
  std::map<std::string, std::string> failing_webhooks;
  std::map<std::string, std::string> unmarked_folders;
  /// By the key that names the certificate. Negative once it has expired.
  std::map<std::string, double> certificate_days_left;
  bool has_room = true;
};

Checkup check_up(Services& services);

struct Concern {
  std::string code;
  /// It names no patient, and quotes neither a peer nor the configuration's values.
  std::string text;
  /// More, for those who have signed in.
  std::string detail;
  /// If so, senders had better use another node.
  bool stops_work = false;
};

std::vector<Concern> list_concerns(const Checkup& checkup);

}  // namespace segsurf::server
