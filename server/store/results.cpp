#include "server/store/results.h"

#include <fmt/format.h>

#include "server/store/records.h"

namespace segsurf::server {
namespace {

/// The job that serves a destination with the same result already; 0 if there is none.
std::int64_t find_server(Transaction& transaction, const Job& job, const std::string& destination) {
  const Rows served = transaction.run(
      "SELECT other.id FROM jobs other JOIN deliveries ON job_id = other.id "
      "WHERE other.result_uid = $1 AND destination = $2 "
      "AND deliveries.state NOT IN ('failed', 'cancelled') "
      "AND other.id <> $3 AND (SELECT resend FROM jobs WHERE id = $3) = 0 LIMIT 1",
      {job.result_uid, destination, job.id});
  return served.empty() ? 0 : to_int(served[0][0]);
}

}  // namespace

Job store_result(Transaction& transaction, Job job, const StoredResult& result) {
  // One UID must stand for one set of bytes, creation time included.
  const Rows twin = transaction.run(
      "SELECT result_file FROM jobs WHERE result_uid = $1 AND purged = 0 LIMIT 1", {result.uid});
  transaction.run(
      "INSERT INTO reports VALUES ($1, $2) ON CONFLICT (job_id) DO UPDATE SET report = "
      "excluded.report",
      {job.id, result.report});
  // Bytes that differ only in their transfer syntax are no cause for a flag.
  transaction.run(
      "UPDATE jobs SET flag = '' WHERE id = $1 AND EXISTS (SELECT 1 FROM jobs WHERE result_uid = "
      "$2 AND flag = '')",
      {job.id, result.uid});
  transaction.run("UPDATE jobs SET result_file = $2, result_uid = $3, alone = 0 WHERE id = $1",
                  {job.id, twin.empty() ? result.file : twin[0][0], result.uid});
  job.result_uid = result.uid;
  return dispatch(transaction, job, Approval::missing);
}

Job dispatch(Transaction& transaction, const Job& job, Approval approval) {
  const bool waits = job.plan.review && approval == Approval::missing;
  JobState state = JobState::held;
  std::string reason = kNoDestination;
  bool is_due = false;
  for (const std::string& destination : job.plan.destinations) {
    if (const std::int64_t other = find_server(transaction, job, destination); other != 0) {
      state = JobState::skipped;
      reason = fmt::format("a resend: job {} has the same result for the same destination", other);
      continue;
    }
    is_due = true;
    if (waits) break;
    transaction.run(
        "INSERT INTO deliveries (job_id, destination, priority, updated_at, not_before) "
        "VALUES ($1, $2, $3, {now}, {now} - 0.01)",
        {job.id, destination, job.plan.priority});
  }
  if (is_due || (waits && state == JobState::held)) {
    state = waits ? JobState::held : JobState::delivering;
    reason = waits ? kAwaitsReview : "";
  }
  transaction.announce(Topic::deliver);
  return read_job(transaction
                      .run("UPDATE jobs SET state = $2, reason = $3, updated_at = {now} "
                           "WHERE id = $1 RETURNING " +
                               job_columns(),
                           {job.id, name_of(state), reason})
                      .at(0));
}

}  // namespace segsurf::server
