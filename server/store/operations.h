// What an operator can see of the queue, and do to it.
#pragma once

#include <map>

#include "server/store/results.h"

namespace segsurf::server {

/// The job is missing, or is in no state for this.
class NotAllowed : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

class NoSuchJob : public NotAllowed {
 public:
  using NotAllowed::NotAllowed;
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
  /// Each word must be the id, or occur in the subject, rule, profile, sender, reason or a UID.
  std::string words;
};

/// Newest first.
std::vector<JobView> list_jobs(Queue& queue, const JobFilter& filter);
/// \throw NotAllowed
JobView show_job(Queue& queue, std::int64_t id);

struct RetryOptions {
  bool ignore_worklist = false;
};

/// A job with deliveries is sent again under the same UID: where it has not arrived, or else
/// everywhere. Any other starts over: under the rules now in force, unless it is a follow-up, or
/// one of several that the rules made of one input. \throw NotAllowed
void retry_job(Queue& queue, std::int64_t id, const RetryOptions& options);
/// \throw NotAllowed
void cancel_job(Queue& queue, std::int64_t id);

/// Lets a job that the worklist holds go on without an order. \throw NotAllowed
void release_job(Queue& queue, std::int64_t id);
/// Sends a held result, if it is the one that was looked at; to `destinations` if there are any.
/// \throw NotAllowed
void approve_job(Queue& queue, std::int64_t id, const std::string& result_uid,
                 const std::vector<std::string>& destinations);

/// Whether add_follow_up can mesh a job's input again.
bool can_run_again(const Job& job);
/// Adds a job with the input of another, and returns its id. It is meshed by `plan`, unless its
/// result is given. \throw NotAllowed
std::int64_t add_follow_up(Queue& queue, std::int64_t id, Plan plan,
                           const std::optional<StoredResult>& result = {});

struct QueueFigures {
  std::array<std::int64_t, kJobStateNames.size()> jobs{};
  /// Of the oldest job that is queued, meshing or delivering.
  double oldest_seconds = 0;
  /// By destination.
  std::map<std::string, std::int64_t> pending;
};

QueueFigures count_jobs(Queue& queue);

}  // namespace segsurf::server
