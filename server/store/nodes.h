// The running nodes of a queue, and the destinations that they serve.
#pragma once

#include "server/store/queue.h"

namespace segsurf::server {

struct NodeOffer {
  std::vector<std::string> destinations;
  std::string console_url;
  /// Names the machine, if the node meshes.
  std::string meshes_on;
};

/// Says that this process is alive, for the time of a lease.
void announce_node(Queue& queue, const NodeOffer& offer);
void withdraw_node(Queue& queue);
/// For a process that knows that no other is running.
void forget_other_nodes(Queue& queue);
/// The owners of those that are alive.
std::vector<std::string> list_nodes(Queue& queue);
int count_nodes_meshing_on(Queue& queue, const std::string& machine);

/// Of a node that is alive; empty if none has a console.
std::string find_console_url(Queue& queue);

/// The destinations of the nodes that are alive, but for the one with this owner.
std::set<std::string> served_destinations(Transaction& transaction, const std::string& left_out);
/// Whether this process's configuration has it, or that of a node that is alive.
bool is_destination_known(Transaction& transaction, const std::string& destination);

/// Those that results wait for, though no node that is alive delivers to them.
std::vector<std::string> find_unserved_destinations(Transaction& transaction);

}  // namespace segsurf::server
