// Which destinations are down. It is kept in the queue, so that each outage is told once, however
// many results, nodes and restarts meet it.
#pragma once

#include "server/jobs/receipt.h"
#include "server/store/queue.h"

namespace segsurf::server {

/// Call it after each try. It adds a notice once the destination has taken nothing for long enough,
/// and another when it then stores something.
void follow_outage(Transaction& transaction, const std::string& destination,
                   const Receipt& receipt);

}  // namespace segsurf::server
