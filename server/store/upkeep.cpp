#include "server/store/upkeep.h"

#include <fmt/format.h>

#include "server/store/records.h"

namespace segsurf::server {
namespace {

using Kind = Transaction::Kind;

/// Here and below, a needless operation on a column keeps the planner off that column's index.
bool is_needed(Transaction& transaction, const std::string& file) {
  return !transaction
              .run(
                  "SELECT id FROM jobs WHERE input_file = $1 AND purged + 0 = 0 UNION ALL "
                  "SELECT id FROM jobs WHERE result_file = $1 AND purged + 0 = 0 LIMIT 1",
                  {file})
              .empty();
}

}  // namespace

void renew_leases(Queue& queue) {
  const auto leases = queue.leases();
  if (leases.empty()) return;
  Transaction transaction(queue, Kind::lazy);
  for (const auto& lease : leases) {
    const auto renewed = [&](const std::string& table) {
      return !transaction
                  .run("UPDATE " + table +
                           " SET lease_until = {now} + $2 WHERE lease = $1 AND lease <> '' "
                           "RETURNING id",
                       {lease->token, queue.lease_seconds()})
                  .empty();
    };
    if (!renewed("jobs") && !renewed("deliveries")) lease->lost = true;
  }
  transaction.commit();
}

void give_back_leases(Queue& queue) {
  Transaction transaction(queue, Kind::lazy);
  transaction.run(
      "UPDATE jobs SET state = 'queued', lease = '', attempts = attempts - 1 WHERE lease <> '' AND "
      "owner = $1",
      {queue.owner()});
  for (const auto& lease : queue.leases())
    transaction.run("UPDATE deliveries SET lease = '' WHERE lease = $1 AND lease <> ''",
                    {lease->token});
  transaction.commit();
}

std::vector<Job> recover_work(Queue& queue, Abandoned which, int max_attempts) {
  const std::string condition =
      which == Abandoned::all ? "lease <> ''" : "lease <> '' AND lease_until < {now}";
  const auto any = [&](const std::string& table) {
    return !Transaction(queue, Kind::read)
                .run("SELECT id FROM " + table + " WHERE " + condition)
                .empty();
  };
  if (!any("jobs") && !any("deliveries")) return {};
  Transaction transaction(queue, Kind::synced);
  transaction.run("UPDATE deliveries SET lease = '' WHERE " + condition);
  const Rows rows = transaction.run(
      "SELECT id, attempts, (SELECT count(*) FROM jobs other WHERE other.lease <> '' AND "
      "other.owner = jobs.owner) FROM jobs "
      "WHERE " +
      condition);
  std::vector<Job> recovered;
  for (const Row& row : rows) {
    const std::int64_t attempts = to_int(row[1]) - (to_int(row[2]) > 1 ? 1 : 0);
    const bool spent = attempts >= max_attempts;
    const std::string reason =
        spent ? fmt::format("the node died {} times while working on this input", attempts)
              : "the node died while working on it; it will run again, alone";
    recovered.push_back(
        read_job(transaction
                     .run("UPDATE jobs SET state = $2, reason = $3, attempts = $4, alone = 1, "
                          "lease = '', updated_at = {now} WHERE id = $1 RETURNING " +
                              job_columns(),
                          {to_int(row[0]), name_of(spent ? JobState::failed : JobState::queued),
                           reason, attempts})
                     .at(0)));
  }
  for (const Topic topic : {Topic::route, Topic::mesh, Topic::deliver}) transaction.announce(topic);
  transaction.commit();
  return recovered;
}

Purge purge_jobs(Queue& queue, double age_seconds) {
  Transaction transaction(queue, Kind::synced);
  // The order and the subject name the patient, so they go with the files.
  const Rows rows =
      transaction.run("SELECT " + job_columns() +
                          " FROM jobs WHERE purged = 0 AND updated_at < {now} - $1 "
                          "AND state || '' IN ('delivered', 'committed', 'skipped', 'cancelled') "
                          "AND NOT EXISTS (SELECT 1 FROM deliveries WHERE job_id = jobs.id AND "
                          "deliveries.state = 'committing') ORDER BY updated_at LIMIT 100",
                      {age_seconds});
  Purge purge{rows.size()};
  for (const Row& row : rows) {
    Job job = read_job(row);
    job.plan.order.reset();
    transaction.run(
        "UPDATE jobs SET purged = 1, plan = $2, subject = '', search = $3 WHERE id = $1",
        {job.id, encode_plan(job.plan), search_text({}, job.plan)});
    for (const std::string& file : {job.input.file, job.result_file}) {
      if (!file.empty() && !is_needed(transaction, file)) purge.files.push_back(file);
    }
  }
  transaction.commit();
  return purge;
}

bool is_file_needed(Queue& queue, const std::string& file) {
  Transaction transaction(queue, Kind::read);
  return is_needed(transaction, file);
}

}  // namespace segsurf::server
