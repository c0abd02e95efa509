// What a running node does to the queue from time to time.
#pragma once

#include "server/store/queue.h"

namespace segsurf::server {

/// Extends this process's leases, and marks those that it has lost.
void renew_leases(Queue& queue);

/// Puts back all that this process holds, with the attempts refunded. For an orderly stop.
void give_back_leases(Queue& queue);

enum class Abandoned {
  expired,  ///< Leases that were not renewed in time.
  all,      ///< No other node can be running.
};

/// Puts back the work of processes that died. A job then runs alone, or fails if its attempts are
/// used up. An attempt that ran beside others is refunded, as it may not have been the cause.
std::vector<Job> recover_work(Queue& queue, Abandoned which, int max_attempts);

struct Purge {
  std::size_t jobs = 0;
  /// No job needs these any more. The caller deletes them.
  std::vector<std::string> files;
};

/// Marks some of the jobs that were delivered, committed, skipped or cancelled this long ago, and
/// await no commitment.
Purge purge_jobs(Queue& queue, double age_seconds);

bool is_file_needed(Queue& queue, const std::string& file);

}  // namespace segsurf::server
