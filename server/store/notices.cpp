#include "server/store/notices.h"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "server/store/moves.h"
#include "server/store/records.h"

namespace segsurf::server {
namespace {

using config::Event;

std::string encode_facts(const Notice& notice) {
  return nlohmann::json::array({notice.job, notice.code, notice.destination, notice.delivery_codes})
      .dump(-1, ' ', true, nlohmann::json::error_handler_t::replace);
}

/// From its event, facts, token and time.
Notice decode_notice(const Row& row) {
  const auto* const event = std::ranges::find(config::kEventNames, row.at(0));
  if (event == config::kEventNames.end()) throw DatabaseError("the queue holds an unknown event");
  const auto facts = nlohmann::json::parse(row.at(1));
  return {static_cast<Event>(event - config::kEventNames.begin()),
          facts.at(0),
          facts.at(1),
          facts.at(2),
          facts.at(3),
          row.at(2),
          to_real(row.at(3))};
}

std::optional<Event> event_of_move(JobState before, Why reason_before, const Job& job) {
  const bool has_moved = job.state != before;
  if (job.state == JobState::held && (has_moved || job.reason.code != reason_before))
    return job.reason.code == Why::awaits_review ? Event::awaits_review : Event::held;
  if (!has_moved) return {};
  if (job.state == JobState::failed) return Event::failed;
  if (job.state == JobState::delivered || job.state == JobState::committed) return Event::delivered;
  return {};
}

std::map<std::string, std::string> delivery_codes_of(Transaction& transaction, const Job& job) {
  std::map<std::string, std::string> codes;
  if (job.reason.code != Why::deliveries) return codes;
  for (const Delivery& delivery : load_deliveries(transaction, "job_id = $1", {job.id})) {
    if (delivery.reason && delivery.state != DeliveryState::cancelled)
      codes[delivery.destination] = name_of(delivery.reason.code);
  }
  return codes;
}

}  // namespace

void renew_webhooks(Queue& queue, const std::map<std::string, config::Webhook>& webhooks) {
  Transaction transaction(queue, Transaction::Kind::lazy);
  for (const auto& [name, webhook] : webhooks) {
    std::string events = "|";
    for (const Event event : webhook.events) events += name_of(event) + "|";
    transaction.post(
        "INSERT INTO webhooks VALUES ($1, $2, {now}) ON CONFLICT (name) DO UPDATE SET "
        "events = excluded.events, renewed_at = excluded.renewed_at",
        {name, events});
  }
  transaction.post("DELETE FROM webhooks WHERE renewed_at < {now} - $1", {kNoticeLifeSeconds});
  transaction.commit();
}

std::vector<std::string> list_webhooks(Queue& queue) {
  std::vector<std::string> names;
  for (const Row& row :
       Transaction(queue, Transaction::Kind::read).run("SELECT name FROM webhooks"))
    names.push_back(row.at(0));
  return names;
}

void forget_webhook(Queue& queue, const std::string& name) {
  Transaction transaction(queue, Transaction::Kind::lazy);
  transaction.post("DELETE FROM webhooks WHERE name = $1", {name});
  transaction.commit();
}

void add_notice(Transaction& transaction, const Notice& notice) {
  const std::string event = name_of(notice.event);
  // A job is delivered while a commitment report is due. That is told once the report has come.
  transaction.post(
      "INSERT INTO notices (webhook, token, event, facts, happened_at) "
      "SELECT name, $1, $2, $3, {now} FROM webhooks WHERE events LIKE $4 AND NOT EXISTS "
      "(SELECT 1 FROM deliveries WHERE job_id = $5 AND state || '' = 'committing')",
      {Queue::new_token(), event, encode_facts(notice), "%|" + event + "|%",
       notice.event == Event::delivered ? notice.job : 0});
}

void add_job_notices(Transaction& transaction) {
  for (const auto& [id, change] : transaction.changes().moves) {
    const Job& job = change.job;
    if (const auto event = event_of_move(change.before.first, change.before.second, job)) {
      add_notice(transaction,
                 {*event, id, name_of(job.reason.code), "", delivery_codes_of(transaction, job)});
    }
  }
  for (const auto& [id, change] : transaction.changes().flags) {
    const Reason& flag = change.job.flag;
    // That fewer instances are waiting for their note is no news.
    const bool is_progress = flag.code == Why::being_withdrawn && change.before.code == flag.code;
    // A job without a result is told of as failed.
    if (flag && flag != change.before && !is_progress && flag.code != Why::no_result)
      add_notice(transaction, {Event::flagged, id, name_of(flag.code)});
  }
}

std::optional<NoticeClaim> claim_notice(Queue& queue, const std::string& webhook) {
  const std::string token = Queue::new_token();
  Transaction transaction(queue, Transaction::Kind::claim);
  const Rows rows = transaction.run(
      "UPDATE notices SET lease = $1, lease_until = {now} + $2, attempts = attempts + 1 WHERE id = "
      "(SELECT id FROM notices WHERE webhook = $3 AND lease = '' AND not_before <= {now} "
      "ORDER BY id LIMIT 1 {skip_locked}) RETURNING event, facts, token, happened_at, id, attempts",
      {token, queue.lease_seconds(), webhook});
  if (rows.empty()) return {};
  const Row& row = rows.front();
  NoticeClaim claim{to_int(row.at(4)), decode_notice(row), static_cast<int>(to_int(row.at(5)))};
  transaction.commit();
  claim.lease = queue.track(token);
  return claim;
}

void finish_notice(Queue& queue, const NoticeClaim& claim) {
  Transaction transaction(queue, Transaction::Kind::lazy);
  transaction.post("DELETE FROM notices WHERE id = $1", {claim.id});
  transaction.commit();
}

void put_back_notice(Queue& queue, const NoticeClaim& claim, double delay_seconds) {
  Transaction transaction(queue, Transaction::Kind::lazy);
  transaction.post(
      "UPDATE notices SET lease = '', not_before = {now} + $3 WHERE id = $1 AND lease = $2",
      {claim.id, claim.lease->token, delay_seconds - kClockSlackSeconds});
  transaction.commit();
}

std::map<std::string, std::int64_t> drop_old_notices(Queue& queue) {
  std::map<std::string, std::int64_t> dropped;
  Transaction transaction(queue, Transaction::Kind::lazy);
  for (const Row& row :
       transaction.run("DELETE FROM notices WHERE happened_at < {now} - $1 RETURNING webhook",
                       {kNoticeLifeSeconds}))
    ++dropped[row.at(0)];
  for (const auto& [webhook, count] : count_notices(transaction)) {
    if (count <= kMostNotices) continue;
    transaction.post(
        "DELETE FROM notices WHERE id IN "
        "(SELECT id FROM notices WHERE webhook = $1 ORDER BY id LIMIT $2)",
        {webhook, count - kMostNotices});
    dropped[webhook] += count - kMostNotices;
  }
  transaction.commit();
  return dropped;
}

std::map<std::string, std::int64_t> count_notices(Transaction& transaction) {
  std::map<std::string, std::int64_t> counts;
  for (const Row& row : transaction.run("SELECT webhook, count(*) FROM notices GROUP BY webhook"))
    counts[row.at(0)] = to_int(row.at(1));
  return counts;
}

}  // namespace segsurf::server
