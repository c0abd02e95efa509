// What an operator can see of the queue.
#pragma once

#include <map>

#include "server/store/queue.h"
#include "server/store/refusals.h"

namespace segsurf::server {

struct JobFilter {
  std::optional<JobState> state;
  /// Only ids below this.
  std::int64_t before = INT64_MAX;
  std::int64_t limit = 50;
  /// Each word must be the id, a UID or the day of receipt, or occur in the subject, rule, profile,
  /// sender or reason. Case and accents do not count.
  std::string words;
  bool only_flagged = false;
  bool only_awaiting_review = false;
  /// Those that have failed before they had a result, until their flag is dismissed.
  bool only_without_result = false;
  /// These must match whole, unless they are empty.
  std::string study_uid;
  std::string accession_number;
  /// How far east of UTC the times in `words` are.
  int zone_minutes = 0;
};

/// Newest first.
std::vector<JobView> list_jobs(Queue& queue, const JobFilter& filter);
/// \throw NoSuchJob
JobView show_job(Queue& queue, std::int64_t id);

struct QueueFigures {
  std::array<std::int64_t, kJobStateNames.size()> jobs{};
  /// Of the oldest job that is queued, meshing or delivering.
  double oldest_seconds = 0;
  /// By destination.
  std::map<std::string, std::int64_t> pending;
};

QueueFigures count_jobs(Queue& queue);

/// What someone should look at. It is quick to count, however long the queue.
struct QueueTroubles {
  std::int64_t flagged_jobs = 0;
  /// Deliveries that are still tried, and whose storage commitment report has not come in time.
  std::int64_t overdue_commitments = 0;
  /// How long the job whose turn it is has been due for routing.
  double routing_wait_seconds = 0;
  /// Results wait for these destinations, but no running node delivers to them.
  std::vector<std::string> unserved_destinations;
  /// Rejection notes that are due and have not arrived.
  std::int64_t pending_withdrawals = 0;
  /// By webhook.
  std::map<std::string, std::int64_t> pending_notices;
};

QueueTroubles count_troubles(Queue& queue);

}  // namespace segsurf::server
