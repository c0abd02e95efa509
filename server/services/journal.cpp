#include "server/services/journal.h"

#include <fmt/format.h>

#include "server/base/log.h"

namespace segsurf::server {
namespace {

void log_job(const Job& job) {
  if (job.reason.code == Why::deliveries) return;  // Each of them has had its own line.
  Level level = job.state == JobState::failed ? Level::error : Level::warning;
  if (job.state == JobState::skipped || job.state == JobState::cancelled) level = Level::info;
  log(level, job.id, name_of(job.state) + ": " + describe_for_log(job.reason));
}

void log_flag(const Job& job) {
  log(Level::warning, job.id, describe_for_log(job.flag));
}

void log_delivery(Metrics& metrics, const Delivery& delivery) {
  constexpr std::array<std::string_view, kDeliveryStateNames.size()> kOutcomes{
      "retry", "delivered", "delivered", "committed", "failed", "cancelled", "held"};
  constexpr std::array<std::string_view, kDeliveryStateNames.size()> kWords{
      "will be sent again to", "delivered to", "delivered to", "committed by", "failed for",
      "cancelled for",         "held for"};
  const auto index = static_cast<std::size_t>(delivery.state);
  metrics.count_delivery(delivery.destination, kOutcomes.at(index));
  const std::string reason = describe_for_log(delivery.reason);
  Level level = reason.empty() ? Level::info : Level::warning;
  if (delivery.state == DeliveryState::failed || delivery.reason.code == Why::destination_unusable)
    level = Level::error;
  log(level, delivery.job,
      fmt::format("{} {}{}{}", kWords.at(index), delivery.destination, reason.empty() ? "" : ": ",
                  reason));
}

void log_withdrawal(Metrics& metrics, const Withdrawal& note) {
  const bool is_retried = note.state == WithdrawalState::pending;
  metrics.count_withdrawal(note.destination, is_retried ? "retry" : name_of(note.state));
  const std::string reason = describe_for_log(note.reason);
  Level level = reason.empty() ? Level::info : Level::warning;
  if (note.state == WithdrawalState::failed) level = Level::error;
  log(level, note.job,
      fmt::format("rejection note for {}: {}{}{}", note.destination,
                  is_retried ? "it will be sent again" : name_of(note.state),
                  reason.empty() ? "" : ": ", reason));
}

}  // namespace

Journal make_journal(Metrics& metrics) {
  return {log_job, log_flag,
          [&metrics](const Delivery& delivery) { log_delivery(metrics, delivery); },
          [&metrics](const Withdrawal& note) { log_withdrawal(metrics, note); }};
}

}  // namespace segsurf::server
