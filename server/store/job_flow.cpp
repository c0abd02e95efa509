#include "server/store/job_flow.h"

#include <fmt/format.h>

#include <algorithm>

#include "server/store/records.h"
#include "server/store/results.h"

namespace segsurf::server {
namespace {

using Kind = Transaction::Kind;

double size_penalty_seconds(std::int64_t bytes) {
  return std::min(600.0, static_cast<double>(bytes) / 1e5);
}

/// Ends the lease, if it is still the job's.
bool release(Transaction& transaction, const JobClaim& claim) {
  const Job& job = claim.job;
  const std::string search = job.subject.empty() ? "" : search_text(job.subject, job.plan);
  const Rows rows = transaction.run(
      "UPDATE jobs SET lease = '', updated_at = {now}, "
      "worklist = coalesce(nullif($3, ''), worklist), subject = coalesce(nullif($4, ''), subject), "
      "search = coalesce(nullif($5, ''), search) WHERE id = $1 AND lease = $2 RETURNING id",
      {job.id, claim.lease->token, job.worklist, encode_subject(job.subject), search});
  return !rows.empty();
}

}  // namespace

AddedJob add_job(Queue& queue, const Input& input) {
  Transaction transaction(queue, Kind::add);
  // Two ranges, so that the index passes over any number of true copies.
  const Rows others = transaction.run(
      "SELECT id FROM jobs WHERE sop_instance = $1 AND input_hash < $2 UNION ALL "
      "SELECT id FROM jobs WHERE sop_instance = $1 AND input_hash > $2 LIMIT 1",
      {input.sop_instance, input.hash});
  AddedJob added;
  if (!others.empty())
    added.flag =
        fmt::format("job {} has other content under the same SOP Instance UID", others[0][0]);
  added.id =
      to_int(transaction
                 .run("INSERT INTO jobs (calling_ae, called_ae, address, sop_class, sop_instance, "
                      "input_hash, input_file, input_bytes, flag, "
                      "received_at, updated_at, waiting_since, turn) VALUES ($1, $2, $3, $4, $5, "
                      "$6, $7, $8, $9, {now}, {now}, {now}, {now} + $10) RETURNING id",
                      {input.origin.calling_ae, input.origin.called_ae, input.origin.address,
                       input.sop_class, input.sop_instance, input.hash, input.file, input.bytes,
                       added.flag, size_penalty_seconds(input.bytes)})
                 .at(0)
                 .at(0));
  transaction.announce(Topic::route);
  transaction.commit();
  return added;
}

bool has_lone_job(Queue& queue, Step step) {
  return !Transaction(queue, Kind::read)
              .run(
                  "SELECT id FROM jobs WHERE state = 'queued' AND lease = '' AND step = $1 AND "
                  "alone = 1 AND not_before <= {now} LIMIT 1",
                  {name_of(step)})
              .empty();
}

std::optional<JobClaim> claim_job(Queue& queue, Step step, Company company) {
  static const std::string sql =
      "UPDATE jobs SET state = $1, lease = $2, owner = $3, lease_until = {now} + $4, attempts = "
      "attempts + 1 WHERE id = ("
      "SELECT id FROM jobs WHERE state = 'queued' AND lease = '' AND step = $5 AND alone = $6 AND "
      "not_before <= {now} "
      "ORDER BY priority DESC, turn, id LIMIT 1 {skip_locked}) RETURNING " +
      job_columns();
  const std::string token = Queue::new_token();
  Transaction transaction(queue, Kind::claim);
  const Rows rows =
      transaction.run(sql, {name_of(step == Step::mesh ? JobState::meshing : JobState::queued),
                            token, queue.owner(), queue.lease_seconds(), name_of(step),
                            company == Company::alone ? 1 : 0});
  transaction.commit();
  if (rows.empty()) return {};
  return JobClaim{read_job(rows[0]), queue.track(token)};
}

bool set_back(Queue& queue, const JobClaim& claim, const Setback& setback) {
  Transaction transaction(queue, Kind::lazy);
  if (!release(transaction, claim)) return false;
  transaction.run(
      "UPDATE jobs SET state = $2, reason = $3, not_before = {now} + $4, attempts = attempts - $5 "
      "WHERE id = $1",
      {claim.job.id, name_of(setback.state), setback.reason, setback.delay_seconds,
       setback.counts ? 0 : 1});
  if (setback.order)
    transaction.run("UPDATE jobs SET plan = $2 WHERE id = $1",
                    {claim.job.id, encode_plan({.order = setback.order})});
  transaction.commit();
  return true;
}

std::vector<std::int64_t> finish_routing(Queue& queue, const JobClaim& claim,
                                         std::span<const Plan> plans) {
  Transaction transaction(queue, Kind::lazy);
  if (!release(transaction, claim)) return {};
  std::vector<std::int64_t> ids{claim.job.id};
  const std::string kept =
      "flag, received_at, updated_at, waiting_since, calling_ae, called_ae, address, sop_class, "
      "sop_instance, "
      "input_hash, input_file, input_bytes, worklist, ignore_worklist, resend, turn, subject";
  const std::string copy =
      fmt::format("INSERT INTO jobs ({0}) SELECT {0} FROM jobs WHERE id = $1 RETURNING id", kept);
  while (ids.size() < plans.size())
    ids.push_back(to_int(transaction.run(copy, {claim.job.id}).at(0).at(0)));
  for (std::size_t i = 0; i < plans.size(); ++i) {
    transaction.run(
        "UPDATE jobs SET step = 'mesh', reason = '', attempts = 0, alone = 0, plan = $2, priority "
        "= $3, search = $4 WHERE id = $1",
        {ids[i], encode_plan(plans[i]), plans[i].priority,
         search_text(claim.job.subject, plans[i])});
  }
  transaction.announce(Topic::mesh);
  transaction.commit();
  return ids;
}

std::optional<Job> finish_meshing(Queue& queue, const JobClaim& claim, const StoredResult& result) {
  Transaction transaction(queue, Kind::synced);
  if (!release(transaction, claim)) return {};
  Job job = store_result(transaction, claim.job, result);
  transaction.commit();
  return job;
}

}  // namespace segsurf::server
