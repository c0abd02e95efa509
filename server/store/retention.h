// What the queue lets go of when a job has been finished for long enough.
#pragma once

#include "server/store/queue.h"

namespace segsurf::server {

struct Purge {
  std::size_t jobs = 0;
  /// No job needs these any more. The caller deletes them.
  std::vector<std::string> files;
};

/// Purges some of the jobs that were delivered, committed, skipped or cancelled this long ago. A
/// job stays whole while it has a flag, awaits commitment or has a rejection note pending, since
/// someone may yet have to find its patient.
Purge purge_jobs(Queue& queue, double age_seconds);

/// Erases all text of a purged job that came from its input, its order or a peer.
void erase_texts(Transaction& transaction, JobView view);

/// Whether a job that is not purged has this file as its input or its result.
bool is_file_needed(Transaction& transaction, const std::string& file);
bool is_file_needed(Queue& queue, const std::string& file);
/// Whether the result in this file has yet to arrive somewhere.
bool is_result_awaited(Queue& queue, const std::string& file);

/// Whether any job has had this result file, even one that retention has purged.
bool is_result_known(Queue& queue, const std::string& file);

}  // namespace segsurf::server
