// What a running node does to the queue from time to time.
#pragma once

#include "server/store/queue.h"

namespace segsurf::server {

/// Extends this process's leases, and marks those that it has lost.
void renew_leases(Queue& queue);

/// Puts back all that this process holds, at no cost to it. For an orderly stop.
void give_back_leases(Queue& queue);

enum class Abandoned {
  expired,  ///< Leases that were not renewed in time.
  all,      ///< No other node can be running.
};

/// Puts back the work of processes that died, after a pause. `caused_crash` tells by a lease's
/// token whether the process died of that very work. Only then is the work blamed, and it fails
/// once that has happened `max_attempts` times.
void recover_work(Queue& queue, Abandoned which, int max_attempts,
                  const std::function<bool(const std::string&)>& caused_crash);

/// The input files of a few of the newest jobs that have yet to finish.
std::vector<std::string> sample_unfinished_inputs(Queue& queue);

}  // namespace segsurf::server
