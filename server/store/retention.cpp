#include "server/store/retention.h"

#include "server/jobs/decisions.h"
#include "server/store/records.h"
#include "server/store/reviews.h"
#include "server/store/search.h"

namespace segsurf::server {

Purge purge_jobs(Queue& queue, double age_seconds) {
  Transaction transaction(queue, Transaction::Kind::synced);
  const std::vector<Job> jobs =
      load_jobs(transaction,
                "purged = 0 AND updated_at < {now} - $1 AND flag || '' = '' "
                "AND jobs.state || '' IN ('delivered', 'committed', 'skipped', 'cancelled') "
                "AND NOT EXISTS (SELECT 1 FROM deliveries WHERE job_id = jobs.id AND "
                "deliveries.state = 'committing') "
                "AND NOT EXISTS (SELECT 1 FROM withdrawals WHERE withdrawals.result_uid = "
                "jobs.result_uid AND "
                "withdrawals.state || '' = 'pending') ORDER BY updated_at LIMIT 100",
                {age_seconds});
  Purge purge{jobs.size()};
  for (const Job& job : jobs) {
    erase_texts(transaction, with_deliveries(transaction, job));
    transaction.post(
        "DELETE FROM commitments WHERE delivery_id IN "
        "(SELECT id FROM deliveries WHERE job_id = $1)",
        {job.id});
    if (!is_file_needed(transaction, job.input.file)) {
      transaction.post("UPDATE inputs SET subject = '' WHERE id = $1", {job.input.id});
      purge.files.push_back(job.input.file);
    }
    if (!job.result.file.empty() && !is_file_needed(transaction, job.result.file)) {
      transaction.post("UPDATE reviews SET comment = '' WHERE result_uid = $1", {job.result.uid});
      purge.files.push_back(job.result.file);
    }
    if (job.plan.is_edit) let_go_of_original(transaction, job);
  }
  transaction.commit();
  return purge;
}

void erase_texts(Transaction& transaction, JobView view) {
  Job& job = view.job;
  for (Delivery& delivery : view.deliveries) {
    if (std::exchange(delivery.reason.private_words, {}).empty()) continue;
    transaction.post("UPDATE deliveries SET reason = $2 WHERE id = $1",
                     {delivery.id, encode_reason(delivery.reason)});
  }
  if (job.reason.code == Why::deliveries)
    job.reason = settle(view.deliveries).value_or(Settlement{}).reason;
  job.plan.order.reset();
  job.plan.labels.clear();
  job.plan.distances.clear();
  transaction.post(
      "UPDATE jobs SET purged = 1, plan = $2, search = $3, reason = $4, reason_words = $5 "
      "WHERE id = $1",
      {job.id, encode_plan(job.plan), search_text({}, job.plan), encode_reason(job.reason),
       search_text(job.reason)});
  transaction.post("DELETE FROM reports WHERE job_id = $1", {job.id});
}

// Here and elsewhere, a needless operation on a column keeps the planner off that column's index.
bool is_file_needed(Transaction& transaction, const std::string& file) {
  return !transaction
              .run(
                  "SELECT 1 FROM inputs JOIN jobs ON input_id = inputs.id "
                  "WHERE file = $1 AND purged + 0 = 0 UNION ALL "
                  "SELECT 1 FROM results JOIN jobs ON result_uid = uid "
                  "WHERE file = $1 AND purged + 0 = 0 LIMIT 1",
                  {file})
              .empty();
}

bool is_file_needed(Queue& queue, const std::string& file) {
  Transaction transaction(queue, Transaction::Kind::read);
  return is_file_needed(transaction, file);
}

bool is_result_awaited(Queue& queue, const std::string& file) {
  return !Transaction(queue, Transaction::Kind::read)
              .run(
                  "SELECT 1 FROM results JOIN jobs ON result_uid = uid JOIN deliveries ON job_id = "
                  "jobs.id WHERE file = $1 AND deliveries.state || '' IN ('pending', 'committing') "
                  "LIMIT 1",
                  {file})
              .empty();
}

bool is_result_known(Queue& queue, const std::string& file) {
  return !Transaction(queue, Transaction::Kind::read)
              .run("SELECT 1 FROM results WHERE file = $1 LIMIT 1", {file})
              .empty();
}

}  // namespace segsurf::server
