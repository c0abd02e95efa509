// What an operator can see of the queue, and do to it.
#pragma once

#include <map>

#include "server/queue/queue.h"

namespace segsurf::server {

/// The job is missing, or is in no state for this.
class NotAllowed : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

struct JobView {
  Job job;
  std::vector<Delivery> deliveries;
  /// JSON. Only show_job fills it in.
  std::string report;
};

struct JobFilter {
  std::optional<JobState> state;
  /// Only ids below this.
  std::int64_t before = INT64_MAX;
  std::int64_t limit = 50;
};

/// Newest first.
std::vector<JobView> list_jobs(Queue& queue, const JobFilter& filter);
/// \throw NotAllowed
JobView show_job(Queue& queue, std::int64_t id);

struct RetryOptions {
  bool ignore_worklist = false;
};

/// A job with deliveries is sent again under the same UID: where it has not arrived, or else
/// everywhere. Any other starts over under the rules that are now in force. \throw NotAllowed
void retry_job(Queue& queue, std::int64_t id, const RetryOptions& options);
/// \throw NotAllowed
void cancel_job(Queue& queue, std::int64_t id);

struct QueueFigures {
  std::array<std::int64_t, kJobStateNames.size()> jobs{};
  /// Of the oldest job that is queued, meshing or delivering.
  double oldest_seconds = 0;
  /// By destination.
  std::map<std::string, std::int64_t> pending;
};

QueueFigures count_jobs(Queue& queue);

}  // namespace segsurf::server
