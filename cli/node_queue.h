// What the commands share that work on a node's queue.
#pragma once

#include "server/store/spool.h"

namespace segsurf::cli {

/// \throw config::ConfigError if no node has run with this configuration.
std::unique_ptr<server::Queue> queue_of(const config::Config& config);

/// As in "anna (command line)". Under sudo it names the person as well as the account.
std::string user_at_keyboard();

/// Records the action in the audit log before it is done, and its outcome afterwards.
void audited(server::Queue& queue, const std::string& action, const std::vector<std::int64_t>& jobs,
             const std::function<void()>& act);

/// For a node without users. `console_url` ends in a slash.
std::string make_sign_in_link(server::Queue& queue, const std::string& console_url);

/// As in "2026-01-31 09:30:00".
std::string local_time(double seconds);

}  // namespace segsurf::cli
