#include "server/store/upkeep.h"

#include <algorithm>

#include "server/store/job_flow.h"
#include "server/store/moves.h"
#include "server/store/records.h"

namespace segsurf::server {
namespace {

constexpr const char* kCrashed = "the node crashed on it";
constexpr std::array kLeasedTables{"jobs", "deliveries", "withdrawals", "notices"};

Setback setback_after_death(const Job& job, bool is_to_blame, int max_attempts) {
  if (!is_to_blame) return {.reason = {Why::node_died}, .cost = Cost::interruption};
  if (job.attempts >= max_attempts) {
    return {.event = JobEvent::fail,
            .reason = given_up({Why::cannot_be_done, {kCrashed}}, job.attempts),
            .cost = Cost::attempt};
  }
  return {.reason = {Why::trying_again, {kCrashed}},
          .delay_seconds = wait_after_interruptions(job.attempts),
          .cost = Cost::attempt};
}

void recover_delivery(Transaction& transaction, Delivery& delivery, bool is_to_blame,
                      int max_attempts) {
  ++delivery.interruptions;
  if (is_to_blame && ++delivery.crashes >= max_attempts) {
    move_delivery(transaction, delivery, DeliveryEvent::fail,
                  given_up({Why::cannot_be_done, {kCrashed}}, delivery.crashes));
    return;
  }
  move_delivery(transaction, delivery, DeliveryEvent::try_later,
                is_to_blame ? Reason{Why::trying_again, {kCrashed}} : Reason{Why::node_died},
                wait_after_interruptions(delivery.interruptions));
}

}  // namespace

void renew_leases(Queue& queue) {
  const auto leases = queue.leases();
  if (leases.empty()) return;
  Transaction transaction(queue, Transaction::Kind::lazy);
  for (const auto& lease : leases) {
    const auto renewed = [&](const std::string& table) {
      return !transaction
                  .run("UPDATE " + table +
                           " SET lease_until = {now} + $2 WHERE lease = $1 AND lease <> '' "
                           "RETURNING id",
                       {lease->token, queue.lease_seconds()})
                  .empty();
    };
    if (std::ranges::none_of(kLeasedTables, renewed)) lease->lost.request_stop();
  }
  transaction.commit();
}

void give_back_leases(Queue& queue) {
  Transaction transaction(queue, Transaction::Kind::lazy);
  for (Job& job : load_jobs(transaction, "lease <> '' AND owner = $1", {queue.owner()}))
    set_back(transaction, job, {.reason = {Why::interrupted}});
  for (const auto& lease : queue.leases()) {
    for (Delivery& delivery :
         load_deliveries(transaction, "lease = $1 AND lease <> ''", {lease->token}))
      move_delivery(transaction, delivery, DeliveryEvent::try_later, {Why::interrupted});
  }
  transaction.commit();
}

void recover_work(Queue& queue, Abandoned which, int max_attempts,
                  const std::function<bool(const std::string&)>& caused_crash) {
  const std::string condition =
      which == Abandoned::all ? "lease <> ''" : "lease <> '' AND lease_until < {now}";
  const auto any = [&](const std::string& table) {
    return !Transaction(queue, Transaction::Kind::read)
                .run("SELECT id FROM " + table + " WHERE " + condition)
                .empty();
  };
  if (std::ranges::none_of(kLeasedTables, any)) return;
  Transaction transaction(queue, Transaction::Kind::synced);
  for (Job& job : load_jobs(transaction, condition))
    set_back(transaction, job, setback_after_death(job, caused_crash(job.lease), max_attempts));
  for (Delivery& delivery : load_deliveries(transaction, condition))
    recover_delivery(transaction, delivery, caused_crash(delivery.lease), max_attempts);
  for (Withdrawal& note : load_withdrawals(transaction, condition)) {
    move_withdrawal(transaction, note, WithdrawalEvent::try_later, {Why::node_died},
                    wait_after_interruptions(note.unanswered_attempts));
  }
  transaction.post("UPDATE notices SET lease = '' WHERE " + condition);
  transaction.commit();
}

std::vector<std::string> sample_unfinished_inputs(Queue& queue) {
  Transaction transaction(queue, Transaction::Kind::read);
  std::vector<std::string> files;
  for (const Job& job : load_jobs(transaction,
                                  "jobs.state IN ('queued', 'meshing', 'delivering', 'held') "
                                  "ORDER BY jobs.id + 0 DESC LIMIT 20"))
    files.push_back(job.input.file);
  return files;
}

}  // namespace segsurf::server
