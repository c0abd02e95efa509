#include "server/store/dispatch.h"

#include <algorithm>

#include "server/jobs/decisions.h"
#include "server/jobs/recall.h"
#include "server/store/moves.h"
#include "server/store/nodes.h"
#include "server/store/recalls.h"
#include "server/store/records.h"
#include "server/store/reviews.h"

namespace segsurf::server {
namespace {

/// Another job that is bringing the same result to a destination, or has lately brought it to the
/// place that the destination now stands for; 0 if there is none. A superseded job does not count,
/// since what it sent may have been removed.
std::int64_t job_already_delivering(Transaction& transaction, const Job& job,
                                    const std::string& destination) {
  const DestinationPolicy policy = transaction.queue().policy_for(destination);
  // Not a join: without fresh statistics PostgreSQL starts that from all the deliveries.
  const auto others = select_ids(
      transaction,
      "SELECT id FROM jobs WHERE result_uid = $1 AND id <> $2 AND purged + 0 = 0 "
      "AND (SELECT state FROM inputs WHERE id = input_id) <> 'superseded' "
      "AND (SELECT state = 'pending' OR (state IN ('committing', 'delivered', 'committed') "
      "AND is_recalled = 0 AND address = $4 AND arrived_at > {now} - $5) "
      "FROM deliveries WHERE job_id = jobs.id AND destination = $3) LIMIT 1",
      {job.result.uid, job.id, destination, policy.address,
       policy.resend_seconds - kClockSlackSeconds});
  return others.empty() ? 0 : others.front();
}

/// A later version of an input may leave some results as they were.
bool is_result_current(Transaction& transaction, const Result& result) {
  return !transaction
              .run(
                  "SELECT 1 FROM jobs JOIN inputs ON inputs.id = input_id WHERE result_uid = $1 "
                  "AND inputs.state <> 'superseded' LIMIT 1",
                  {result.uid})
              .empty();
}

/// A rejection counts for what has gone out until the result is approved, not just restored.
Reason flag_due(Transaction& transaction, const JobView& view) {
  const Result& result = view.job.result;
  if (result.state != ResultState::in_review || view.deliveries.empty() ||
      std::ranges::count(load_reviews(transaction, result.uid), "rejected", &Review::verdict) == 0)
    return recall_flag(view);
  JobView rejected = view;
  rejected.job.result.state = ResultState::rejected;
  return recall_flag(rejected);
}

void move_if_new(Transaction& transaction, Job& job, JobEvent event, const Reason& reason) {
  const bool is_committed = job.state == JobState::committed && event == JobEvent::commit;
  if (is_committed || (next_state(job.state, event) == job.state && reason == job.reason)) return;
  move_job(transaction, job, event, reason);
}

void apply_holds(Transaction& transaction, const Job& job, Delivery& delivery) {
  const bool is_waiting = delivery.state == DeliveryState::pending && delivery.lease.empty();
  if (!is_waiting && delivery.state != DeliveryState::held) return;
  if (job.step != Step::deliver ||
      std::ranges::count(job.plan.destinations, delivery.destination) == 0) {
    // It had arrived when the job was started over or redirected, and its commitment has failed.
    move_delivery(transaction, delivery, DeliveryEvent::cancel, delivery.reason);
    return;
  }
  Reason hold = hold_on(job);
  if (!hold && !is_destination_known(transaction, delivery.destination))
    hold = {Why::unknown_destination, {delivery.destination}};
  if (!hold && !job.result.is_new && !find_hiding_notes(transaction, job, delivery).empty())
    hold = {Why::withdrawn, {delivery.destination}};
  if (hold && (is_waiting || hold != delivery.reason)) {
    move_delivery(transaction, delivery, DeliveryEvent::hold, hold);
  } else if (!hold && !is_waiting) {
    move_delivery(transaction, delivery, DeliveryEvent::release);
  }
}

void start_delivery(Transaction& transaction, JobView& view, const std::string& destination) {
  const auto earlier = std::ranges::find(view.deliveries, destination, &Delivery::destination);
  if (earlier != view.deliveries.end()) {
    retry_delivery(transaction, *earlier);
    return;
  }
  const auto ids =
      select_ids(transaction,
                 "INSERT INTO deliveries (job_id, destination, priority, updated_at, not_before) "
                 "VALUES ($1, $2, $3, {now}, {now} - $4) RETURNING id",
                 {view.job.id, destination, view.job.plan.priority, kClockSlackSeconds});
  view.deliveries.push_back({.id = ids.at(0), .job = view.job.id, .destination = destination});
  transaction.announce(Step::deliver);
}

bool is_under_way(const JobView& view, const std::string& destination) {
  const auto found = std::ranges::find(view.deliveries, destination, &Delivery::destination);
  return found != view.deliveries.end() && found->state != DeliveryState::cancelled &&
         found->state != DeliveryState::failed && !found->is_recalled;
}

/// For a job that has been dispatched before, or has no review to ask for.
void start_deliveries(Transaction& transaction, JobView& view) {
  Job& job = view.job;
  std::vector<std::string> due;
  std::int64_t twin = 0;
  for (const std::string& destination : job.plan.destinations) {
    if (is_under_way(view, destination)) continue;
    const std::int64_t other =
        job.resend || job.result.is_new ? 0 : job_already_delivering(transaction, job, destination);
    if (other == 0) due.push_back(destination);
    if (other != 0) twin = other;
  }
  const Reason hold = hold_on(job);
  if (!settle(view.deliveries) && (due.empty() || hold)) {
    if (due.empty() && twin != 0) {
      move_job(transaction, job, JobEvent::skip, {Why::resend, {std::to_string(twin)}});
    } else {
      move_if_new(transaction, job, JobEvent::hold, hold ? hold : Reason{Why::no_destination});
    }
    refresh_flag(transaction, view);
    return;
  }
  for (const std::string& destination : due) start_delivery(transaction, view, destination);
  follow_deliveries(transaction, view);
}

}  // namespace

void dispatch(Transaction& transaction, JobView& view) {
  Job& job = view.job;
  job.step = Step::deliver;
  if ((job.plan.review || job.plan.inherits_review) && job.result.state == ResultState::free) {
    move_result(transaction, job.result, ResultEvent::ask_review);
    reconsider_twins(transaction, job);
  }
  start_deliveries(transaction, view);
}

void send_to(Transaction& transaction, JobView& view,
             const std::vector<std::string>& destinations) {
  for (const std::string& destination : destinations)
    start_delivery(transaction, view, destination);
  follow_deliveries(transaction, view);
}

void give_up(Transaction& transaction, JobView& view, const Reason& reason) {
  for (Delivery& delivery : view.deliveries) {
    if (delivery.state != DeliveryState::failed &&
        next_state(delivery.state, DeliveryEvent::cancel))
      move_delivery(transaction, delivery, DeliveryEvent::cancel, delivery.reason);
  }
  move_job(transaction, view.job, JobEvent::cancel, reason);
}

void follow_deliveries(Transaction& transaction, JobView& view) {
  Job& job = view.job;
  for (Delivery& delivery : view.deliveries) apply_holds(transaction, job, delivery);
  const auto settlement = settle(view.deliveries);
  if (settlement && job.step == Step::deliver && job.state != JobState::cancelled)
    move_if_new(transaction, job, settlement->event, settlement->reason);
  refresh_flag(transaction, view);
}

void reconsider(Transaction& transaction, std::int64_t id) {
  JobView view = load_view(transaction, id);
  Job& job = view.job;
  const bool is_held = job.state == JobState::held;
  if (job.step == Step::deliver && is_held && !settle(view.deliveries)) {
    start_deliveries(transaction, view);
    return;
  }
  // Any other hold can wait for the result, since the job may yet be let go.
  if (job.step != Step::deliver && job.input.state == InputState::superseded &&
      (is_held || job.state == JobState::queued || job.state == JobState::meshing))
    move_if_new(transaction, job, JobEvent::hold, hold_on(job.input));
  follow_deliveries(transaction, view);
}

void reconsider_instance(Transaction& transaction, const std::string& sop_instance) {
  for (const std::int64_t id :
       select_ids(transaction,
                  "SELECT jobs.id FROM inputs JOIN jobs ON input_id = inputs.id "
                  "WHERE sop_instance = $1 ORDER BY jobs.id",
                  {sop_instance}))
    reconsider(transaction, id);
}

void reconsider_twins(Transaction& transaction, const Job& job) {
  for (const std::int64_t id :
       select_ids(transaction,
                  "SELECT id FROM jobs WHERE result_uid = $1 AND id <> $2 AND "
                  "(state || '' IN ('delivering', 'held') OR flag || '' <> '') ORDER BY id + 0",
                  {job.result.uid, job.id}))
    reconsider(transaction, id);
}

void reconsider_result(Transaction& transaction, const std::string& uid) {
  for (const std::int64_t id :
       select_ids(transaction, "SELECT id FROM jobs WHERE result_uid = $1 ORDER BY id + 0", {uid}))
    reconsider(transaction, id);
}

void reconsider_all_holds(Transaction& transaction) {
  for (const std::int64_t id :
       select_ids(transaction,
                  "SELECT jobs.id FROM inputs JOIN jobs ON input_id = inputs.id "
                  "WHERE inputs.state IN ('superseded', 'other_patient') OR result_uid IN "
                  "(SELECT uid FROM results WHERE state = 'in_review') "
                  // Until a delivery is held, it passes for one that is under way.
                  "ORDER BY CASE WHEN jobs.state = 'delivering' THEN 0 ELSE 1 END, jobs.id"))
    reconsider(transaction, id);
}

void drop_deliveries(Transaction& transaction, JobView& view,
                     const std::vector<std::string>& kept) {
  std::vector<Delivery> left;
  for (Delivery& delivery : view.deliveries) {
    const bool stays = delivery.has_arrived() || delivery.state == DeliveryState::committing ||
                       std::ranges::count(kept, delivery.destination) > 0;
    if (!stays && !delivery.may_be_there()) {
      transaction.post("DELETE FROM deliveries WHERE id = $1", {delivery.id});
      continue;
    }
    if (!stays && delivery.state != DeliveryState::cancelled)
      move_delivery(transaction, delivery, DeliveryEvent::cancel, delivery.reason);
    left.push_back(std::move(delivery));
  }
  view.deliveries = std::move(left);
}

void retry_delivery(Transaction& transaction, Delivery& delivery) {
  if (!delivery.lease.empty()) return;  // It is being sent now.
  // A late report on an earlier try must not stand for this one.
  transaction.post("DELETE FROM commitments WHERE delivery_id = $1", {delivery.id});
  delivery.doubtful_attempts = delivery.interruptions = delivery.crashes = 0;
  delivery.missed_reports = 0;
  delivery.is_recalled = false;
  move_delivery(transaction, delivery, DeliveryEvent::retry);
}

void refresh_flag(Transaction& transaction, JobView& view) {
  Job& job = view.job;
  watch_family(transaction, view);
  Reason flag = flag_due(transaction, view);
  const bool has_recall_flag = is_recall(job.flag);
  if (!flag && is_recall(job.dismissed_flag)) {
    // The result is right again, and may be sent again. A later recall is then a new one.
    job.dismissed_flag = {};
    set_flag(transaction, job, has_recall_flag ? Reason() : job.flag);
  }
  const bool is_old_version = job.input.state == InputState::superseded;
  if (!flag && !has_recall_flag && !is_old_version) return;
  if (flag == job.dismissed_flag ||
      (flag && is_old_version && job.result.superseded_by == 0 && !hold_on(job.result) &&
       is_result_current(transaction, job.result)))
    flag = {};
  for (Delivery& delivery : view.deliveries) {
    if (!is_removal(flag) || delivery.is_recalled || !delivery.may_be_there()) continue;
    delivery.is_recalled = true;
    transaction.post("UPDATE deliveries SET is_recalled = 1 WHERE id = $1", {delivery.id});
  }
  if (flag != job.flag) set_flag(transaction, job, std::move(flag));
}

void set_flag(Transaction& transaction, Job& job, Reason flag) {
  auto& change = transaction.changes().flags.insert({job.id, {job.flag}}).first->second;
  job.flag = std::move(flag);
  change.job = job;
  transaction.post("UPDATE jobs SET flag = $2, dismissed_flag = $3 WHERE id = $1",
                   {job.id, encode_reason(job.flag), encode_reason(job.dismissed_flag)});
}

}  // namespace segsurf::server
