// The running nodes of a queue, and the destinations that they serve.
#pragma once

#include "server/store/queue.h"

namespace segsurf::server {

/// Says that this process is alive, for the time of a lease.
void announce_node(Queue& queue, const std::vector<std::string>& destinations);
void withdraw_node(Queue& queue);
/// For a process that knows that no other is running.
void forget_other_nodes(Queue& queue);
/// The owners of those that are alive.
std::vector<std::string> list_nodes(Queue& queue);

/// Whether this process's configuration has it, or that of a node that is alive.
bool is_destination_known(Transaction& transaction, const std::string& destination);

/// Those that results wait for, though no node that is alive delivers to them.
std::vector<std::string> find_unserved_destinations(Transaction& transaction);

/// Holds what waits for a destination that is no longer known, and releases what was held for one
/// that is known again.
void review_destinations(Queue& queue);

}  // namespace segsurf::server
