#include "server/store/operations.h"

#include <fmt/format.h>

#include <algorithm>

#include "dicom/input/source.h"
#include "pipeline/base/text.h"
#include "server/store/records.h"

namespace segsurf::server {
namespace {

using Kind = Transaction::Kind;

JobView view_of(Transaction& transaction, const Row& row) {
  static const std::string sql =
      "SELECT " + delivery_columns() + " FROM deliveries WHERE job_id = $1 ORDER BY destination";
  JobView view{read_job(row)};
  for (const Row& delivery : transaction.run(sql, {view.job.id}))
    view.deliveries.push_back(read_delivery(delivery));
  return view;
}

JobView existing_job(Transaction& transaction, std::int64_t id) {
  const Rows rows = transaction.run("SELECT " + job_columns() + " FROM jobs WHERE id = $1", {id});
  if (rows.empty()) throw NoSuchJob(fmt::format("there is no job {}", id));
  return view_of(transaction, rows[0]);
}

JobView job_with_files(Transaction& transaction, std::int64_t id) {
  JobView view = existing_job(transaction, id);
  if (view.job.purged)
    throw NotAllowed(
        fmt::format("retention has deleted the files of job {}; send the segmentation again, and "
                    "retry the new job",
                    id));
  return view;
}

std::string like_pattern(std::string_view word) {
  std::string pattern = "%";
  for (const char c : word) {
    if (c == '%' || c == '_' || c == '!') pattern += '!';
    pattern += c;
  }
  return pattern + "%";
}

/// More conditions, each starting with AND, and their parameters.
std::string search_conditions(std::string_view words, std::vector<Value>& parameters) {
  std::string conditions;
  std::string lower = to_lower(words);
  std::ranges::replace(lower, ',', ' ');  // As in a name that was copied from the list.
  for (const std::string_view word : split(lower, ' ')) {
    if (word.empty()) continue;
    parameters.emplace_back(std::string(word));
    parameters.emplace_back(like_pattern(word));
    // UIDs are matched whole, since any short number occurs in most of them.
    conditions += fmt::format(
        " AND (${0} IN (CAST(id AS TEXT), sop_instance, result_uid) OR "
        "search || lower(' ' || calling_ae || ' ' || reason) LIKE ${1} ESCAPE '!')",
        parameters.size() - 1, parameters.size());
  }
  return conditions;
}

/// Any other has yet to pass the worklist, though it may have a result from an earlier run.
bool is_routed(const Job& job) {
  return job.step == Step::mesh || job.state == JobState::skipped;
}

bool has_arrived(const Delivery& delivery) {
  return delivery.state == DeliveryState::delivered || delivery.state == DeliveryState::committed;
}

void send_again(Transaction& transaction, const JobView& view) {
  const bool everywhere = std::ranges::all_of(view.deliveries, has_arrived);
  for (const Delivery& delivery : view.deliveries) {
    if (!everywhere && has_arrived(delivery)) continue;
    transaction.run(
        "UPDATE deliveries SET state = 'pending', reason = '', not_before = 0, doubts = 0, "
        "updated_at = {now} WHERE id = $1",
        {delivery.id});
  }
  transaction.run(
      "UPDATE jobs SET state = 'delivering', reason = '', updated_at = {now}, waiting_since = "
      "{now} WHERE id = $1",
      {view.job.id});
  transaction.announce(Topic::deliver);
}

void start_over(Transaction& transaction, const Job& job, const RetryOptions& options) {
  // Where several rules made a job each of one input, the rules would make them all again.
  const bool has_siblings =
      !transaction
           .run(
               "SELECT id FROM jobs WHERE input_file = $1 AND id <> $2 AND "
               "received_at = (SELECT received_at FROM jobs WHERE id = $2) LIMIT 1",
               {job.input.file, job.id})
           .empty();
  const bool is_resend = job.state == JobState::skipped && !job.result_uid.empty();
  const bool keeps_plan =
      job.plan.follows != 0 || ((has_siblings || is_resend) && !job.plan.destinations.empty());
  const Step step = keeps_plan ? Step::mesh : Step::route;
  const Rows changed = transaction.run(
      "UPDATE jobs SET state = 'queued', step = $2, reason = '', attempts = 0, not_before = 0, "
      "ignore_worklist = $3, resend = $4, "
      "updated_at = {now}, waiting_since = {now} WHERE id = $1 AND lease = '' RETURNING id",
      {job.id, name_of(step), options.ignore_worklist ? 1 : 0, is_resend ? 1 : 0});
  if (changed.empty()) throw NotAllowed(fmt::format("job {} is being worked on", job.id));
  transaction.announce(step == Step::mesh ? Topic::mesh : Topic::route);
}

}  // namespace

std::vector<JobView> list_jobs(Queue& queue, const JobFilter& filter) {
  std::vector<Value> parameters{filter.before, filter.limit};
  if (filter.state) parameters.emplace_back(name_of(*filter.state));
  const std::string conditions =
      (filter.state ? " AND state = $3" : "") + search_conditions(filter.words, parameters);
  Transaction transaction(queue, Kind::read);
  const Rows rows = transaction.run("SELECT " + job_columns() + " FROM jobs WHERE id < $1" +
                                        conditions + " ORDER BY id DESC LIMIT $2",
                                    parameters);
  std::vector<JobView> views;
  for (const Row& row : rows) views.push_back(view_of(transaction, row));
  return views;
}

JobView show_job(Queue& queue, std::int64_t id) {
  Transaction transaction(queue, Kind::read);
  JobView view = existing_job(transaction, id);
  const Rows report = transaction.run("SELECT report FROM reports WHERE job_id = $1", {id});
  if (!report.empty()) view.report = report[0][0];
  return view;
}

void retry_job(Queue& queue, std::int64_t id, const RetryOptions& options) {
  Transaction transaction(queue, Kind::synced);
  const JobView view = job_with_files(transaction, id);
  if (holds_result(view.job) && view.job.plan.follows != 0)
    throw NotAllowed(fmt::format("job {} would only be held again; send it from the console", id));
  if (view.deliveries.empty() && view.job.plan.is_edit) {
    // There is nothing to mesh.
    transaction.run("UPDATE jobs SET resend = 1 WHERE id = $1", {id});
    dispatch(transaction, view.job, Approval::missing);
  } else if (view.deliveries.empty()) {
    start_over(transaction, view.job, options);
  } else {
    send_again(transaction, view);
  }
  transaction.commit();
}

void cancel_job(Queue& queue, std::int64_t id) {
  Transaction transaction(queue, Kind::synced);
  const JobState state = existing_job(transaction, id).job.state;
  const Rows stopped = transaction.run(
      "UPDATE deliveries SET state = 'cancelled', lease = '', updated_at = {now} WHERE job_id = $1 "
      "AND state IN ('pending', 'committing') RETURNING id",
      {id});
  const bool finished = state == JobState::delivered || state == JobState::committed ||
                        state == JobState::skipped || state == JobState::cancelled;
  if (finished && stopped.empty())
    throw NotAllowed(fmt::format("job {} is {} already", id, name_of(state)));
  transaction.run(
      "UPDATE jobs SET state = 'cancelled', reason = 'cancelled by an operator', lease = '', "
      "updated_at = {now} WHERE id = $1",
      {id});
  transaction.commit();
}

void release_job(Queue& queue, std::int64_t id) {
  Transaction transaction(queue, Kind::synced);
  const Job job = job_with_files(transaction, id).job;
  if (!is_held_by_worklist(job))
    throw NotAllowed(fmt::format("job {} is not held by the worklist", id));
  start_over(transaction, job, {.ignore_worklist = true});
  transaction.commit();
}

void approve_job(Queue& queue, std::int64_t id, const std::string& result_uid,
                 const std::vector<std::string>& destinations) {
  Transaction transaction(queue, Kind::synced);
  Job job = job_with_files(transaction, id).job;
  if (!holds_result(job)) throw NotAllowed(fmt::format("job {} holds no result to approve", id));
  if (job.result_uid != result_uid)
    throw NotAllowed(fmt::format("job {} has another result now; look at that first", id));
  if (!destinations.empty()) job.plan.destinations = destinations;
  if (job.plan.destinations.empty())
    throw NotAllowed(fmt::format("job {} has no destination; choose one", id));
  transaction.run("UPDATE jobs SET plan = $2, waiting_since = {now} WHERE id = $1",
                  {id, encode_plan(job.plan)});
  dispatch(transaction, job, Approval::given);
  transaction.commit();
}

bool can_run_again(const Job& job) {
  return is_routed(job) && !job.purged && dicom::is_input_class(job.input.sop_class);
}

std::int64_t add_follow_up(Queue& queue, std::int64_t id, Plan plan,
                           const std::optional<StoredResult>& result) {
  Transaction transaction(queue, Kind::synced);
  const Job original = job_with_files(transaction, id).job;
  if (result ? !is_routed(original) : !can_run_again(original))
    throw NotAllowed(fmt::format("job {} has not got as far as meshing; retry or release it", id));
  plan.follows = id;
  plan.is_edit = result.has_value();
  const std::string kept =
      "flag, calling_ae, called_ae, address, sop_class, sop_instance, input_hash, input_file, "
      "input_bytes, worklist, ignore_worklist, subject";
  const Job job = read_job(
      transaction
          .run("INSERT INTO jobs (step, received_at, updated_at, waiting_since, turn, plan, "
               "priority, search, " +
                   kept +
                   ") SELECT 'mesh', {now}, {now}, {now}, {now}, $2, "
                   "CAST($3 AS INTEGER), $4, " +
                   kept + " FROM jobs WHERE id = $1 RETURNING " + job_columns(),
               {id, encode_plan(plan), plan.priority, search_text(original.subject, plan)})
          .at(0));
  if (result) store_result(transaction, job, *result);
  transaction.announce(Topic::mesh);
  transaction.commit();
  return job.id;
}

QueueFigures count_jobs(Queue& queue) {
  Transaction transaction(queue, Kind::read);
  QueueFigures figures;
  for (const Row& row : transaction.run("SELECT state, count(*) FROM jobs GROUP BY state")) {
    figures.jobs.at(std::ranges::find(kJobStateNames, row[0]) - kJobStateNames.begin()) =
        to_int(row[1]);
  }
  figures.oldest_seconds =
      std::max(0.0, to_real(transaction
                                .run("SELECT {now} - min(waiting_since) FROM jobs WHERE state IN "
                                     "('queued', 'meshing', 'delivering')")
                                .at(0)
                                .at(0)));
  for (const Row& row : transaction.run("SELECT destination, count(*) FROM deliveries WHERE state "
                                        "= 'pending' AND lease = '' GROUP BY destination")) {
    figures.pending[row[0]] = to_int(row[1]);
  }
  for (const Row& row : transaction.run("SELECT destination FROM deliveries WHERE lease <> ''"))
    ++figures.pending[row[0]];
  return figures;
}

}  // namespace segsurf::server
