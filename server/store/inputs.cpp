#include "server/store/inputs.h"

#include <algorithm>

#include "server/jobs/decisions.h"
#include "server/store/keys.h"
#include "server/store/moves.h"
#include "server/store/records.h"
#include "server/store/retention.h"
#include "server/store/reviews.h"

namespace segsurf::server {
namespace {

double size_penalty_seconds(std::int64_t bytes) {
  return std::min(600.0, static_cast<double>(bytes) / 1e5);
}

/// The other current inputs of the same SOP Instance UID, each by its first job, latest first.
std::vector<Job> load_versions(Transaction& transaction, const Input& input, std::int64_t most) {
  if (input.sop_instance.empty()) return {};
  std::vector<Job> jobs;
  for (const std::int64_t id : select_ids(
           transaction,
           "SELECT (SELECT min(id + 0) FROM jobs WHERE input_id = inputs.id) FROM inputs "
           "WHERE sop_instance = $1 AND id <> $2 AND state NOT IN ('received', 'superseded') "
           "ORDER BY id DESC LIMIT $3",
           {input.sop_instance, input.id, most}))
    jobs.push_back(load_job(transaction, id));
  return jobs;
}

void supersede(Transaction& transaction, Input& input, std::int64_t by_job,
               const std::string& changes) {
  input.superseded_by = by_job;
  input.changes = changes;
  input.was_other_patient = input.state == InputState::other_patient;
  move_input(transaction, input, InputEvent::supersede);
}

/// Whether it is a copy of a version that has been superseded, as a PACS may forward at any time.
/// If that version's content was never read, going back to its identity is taken as the sign.
bool is_outdated_copy(Transaction& transaction, const Input& input, const Input& current) {
  const std::string marks = input.marks == current.marks ? "" : encode_texts(input.marks);
  return !transaction
              .run(
                  "SELECT 1 FROM inputs WHERE sop_instance = $1 AND state = 'superseded' AND "
                  "(hash = $2 OR (content = $3 AND content <> '') OR "
                  "(content = '' AND marks = $4 AND marks <> '')) LIMIT 1",
                  {input.sop_instance, input.hash, input.content, marks})
              .empty();
}

void place_beside(Transaction& transaction, Job& job, const Job& rival,
                  const Comparison& comparison) {
  job.input.needs_review = job.input.needs_review || rival.input.needs_review;
  job.input.content = comparison.own_content;
  const bool differs = !comparison.changes.empty();
  // In the first case the later one has been quicker through the router.
  if (differs &&
      (job.input.id < rival.input.id || is_outdated_copy(transaction, job.input, rival.input))) {
    supersede(transaction, job.input, rival.id, comparison.changes);
    return;
  }
  move_input(transaction, job.input, InputEvent::compared);
  if (rival.input.state == InputState::other_patient && !comparison.is_refiled)
    move_input(transaction, job.input, InputEvent::other_patient_ordered);
  if (!differs) return;
  std::vector<Job> earlier = load_versions(transaction, job.input, INT64_MAX);
  for (Job& version : earlier) {
    if (!comparison.rival_content.empty()) version.input.content = comparison.rival_content;
    supersede(transaction, version.input, job.id, comparison.changes);
  }
  if (comparison.is_certain)
    set_flag(transaction, job, {Why::supersedes, {std::to_string(earlier.back().id)}});
}

std::int64_t insert_job(Transaction& transaction, const Input& input) {
  const Origin& origin = input.origin;
  transaction.post(
      "INSERT INTO inputs (calling_ae, called_ae, address, is_upload, sop_class, sop_instance, "
      "hash, file, bytes, sender_user) VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10)",
      {origin.calling_ae, origin.called_ae, origin.address, origin.is_upload ? 1 : 0,
       input.sop_class, input.sop_instance, input.hash, input.file, input.bytes, origin.user});
  const auto jobs = select_ids(
      transaction,
      "INSERT INTO jobs (input_id, received_at, updated_at, waiting_since, turn) "
      "SELECT id, {now}, {now}, {now}, {now} + $2 FROM inputs WHERE file = $1 RETURNING id",
      {input.file, size_penalty_seconds(input.bytes)});
  return jobs.at(0);
}

}  // namespace

std::int64_t add_job(Queue& queue, const Input& input) {
  Transaction transaction(queue, Transaction::Kind::add);
  const std::int64_t id = insert_job(transaction, input);
  transaction.announce(Step::route);
  transaction.commit();
  return id;
}

bool add_found_job(Queue& queue, const Input& input, const std::string& corrected_uid) {
  Transaction transaction(queue, Transaction::Kind::synced);
  if (is_file_needed(transaction, input.file)) return true;
  if (!transaction
           .run("SELECT 1 FROM inputs WHERE file = $1 UNION ALL SELECT 1 FROM inputs WHERE "
                "sop_instance = $2 AND hash = $3 LIMIT 1",
                {input.file, input.sop_instance, input.hash})
           .empty())
    return false;
  Job job = load_job(transaction, insert_job(transaction, input));
  job.input.subject = input.subject;
  // Whether someone had corrected or rejected its result is lost with its job.
  transaction.post("UPDATE inputs SET subject = $2, needs_review = 1 WHERE id = $1",
                   {job.input.id, encode_texts(input.subject)});
  add_keys(transaction, job.input);
  move_job(transaction, job, JobEvent::hold, {Why::found_in_folder});
  if (std::optional<Result> original = load_result(transaction, corrected_uid);
      original && !hold_on(*original))
    put_in_doubt(transaction, *original,
                 "a correction of it was found, as job " + std::to_string(job.id));
  transaction.commit();
  return true;
}

std::optional<Input> record_comparison(Queue& queue, JobClaim& claim,
                                       const Comparison& comparison) {
  Transaction transaction(queue, Transaction::Kind::lazy);
  std::optional<Job> claimed = load_claimed(transaction, claim);
  if (!claimed) {
    claim.lease->lost.request_stop();
    return {};
  }
  Job& job = *claimed;
  if (job.input.state == InputState::received) {
    job.input.sop_instance = claim.job.input.sop_instance;
    job.input.marks = claim.job.input.marks;
    // One that was found in the storage folder is yet to be placed, but binds its resends.
    job.input.needs_review = job.input.needs_review || claim.job.input.needs_review ||
                             !transaction
                                  .run(
                                      "SELECT 1 FROM inputs WHERE sop_instance = $1 AND calling_ae "
                                      "= $2 AND $1 <> '' LIMIT 1",
                                      {job.input.sop_instance, kFoundTitle})
                                  .empty();
    const std::vector<Job> rivals = load_versions(transaction, job.input, 1);
    if (rivals.empty()) {
      move_input(transaction, job.input, InputEvent::compared);
    } else if (rivals.front().input.id == comparison.rival) {
      place_beside(transaction, job, rivals.front(), comparison);
    } else {
      return rivals.front().input;
    }
  }
  transaction.commit();
  claim.job.input.state = job.input.state;
  return {};
}

std::optional<dicom::Order> find_earlier_order(Queue& queue, const Input& input) {
  constexpr std::int64_t kMostLookedAt = 10;
  Transaction transaction(queue, Transaction::Kind::read);
  for (Job& job : load_versions(transaction, input, kMostLookedAt)) {
    if (job.plan.order) return std::move(job.plan.order);
  }
  return {};
}

bool has_same_content(const Input& one, const Input& other) {
  return one.hash == other.hash || (!one.content.empty() && one.content == other.content);
}

void restore_input(Transaction& transaction, Job& job) {
  for (Job& version : load_versions(transaction, job.input, INT64_MAX)) {
    job.input.needs_review = job.input.needs_review || version.input.needs_review;
    if (!has_same_content(version.input, job.input))
      supersede(transaction, version.input, job.id, job.input.changes);
  }
  const bool was_held =
      !transaction
           .run(
               "SELECT 1 FROM inputs WHERE sop_instance = $1 AND was_other_patient = 1 AND "
               "(id = $2 OR (marks = $3 AND marks <> '')) LIMIT 1",
               {job.input.sop_instance, job.input.id, encode_texts(job.input.marks)})
           .empty();
  job.input.superseded_by = 0;
  job.input.changes.clear();
  job.input.was_other_patient = false;
  move_input(transaction, job.input, InputEvent::restore);
  if (was_held) move_input(transaction, job.input, InputEvent::other_patient_ordered);
}

void spread_finding(Transaction& transaction, Input& input, InputEvent event) {
  if (!next_state(input.state, event)) return;
  move_input(transaction, input, event);
  for (Job& resend : load_versions(transaction, input, INT64_MAX)) {
    if (resend.input.state != InputState::released && next_state(resend.input.state, event))
      move_input(transaction, resend.input, event);
  }
}

}  // namespace segsurf::server
