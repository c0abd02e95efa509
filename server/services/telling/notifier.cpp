#include "server/services/telling/notifier.h"

#include <fmt/format.h>

namespace segsurf::server {

Notifier::Notifier(Services& services, std::string name, std::string own_console,
                   std::stop_token stop)
    : services_(services),
      name_(std::move(name)),
      own_console_(std::move(own_console)),
      stop_(std::move(stop)) {
  if (own_console_.ends_with('/')) own_console_.pop_back();
}

void Notifier::run_next() {
  follow_config();
  const bool may_send = client_ && Clock::now() >= paused_until_;
  if (const auto claim = may_send ? claim_notice(services_.queue(), name_) : std::nullopt) {
    send(*claim);
  } else {
    pause(kPollSeconds, stop_);
  }
}

void Notifier::follow_config() {
  const auto config = services_.config();
  if (config == config_) return;
  client_.reset();
  paused_until_ = {};
  failures_in_a_row_ = 0;
  services_.health().set_webhook_fault(name_, "");
  if (config->notify.webhooks.contains(name_)) client_.emplace(config->notify.webhooks.at(name_));
  config_ = config;
}

void Notifier::send(const NoticeClaim& claim) {
  Queue& queue = services_.queue();
  const std::string& console = config_->notify.console_url;
  const WebhookAnswer answer =
      client_->send(claim.notice, console.empty() ? own_console_ : console, stop_);
  const bool is_taken = answer.kind == WebhookAnswer::Kind::taken;
  if (!is_taken && stop_.stop_requested()) {
    put_back_notice(queue, claim, 0);
    return;
  }
  services_.metrics().count_notices(name_, is_taken ? "delivered" : "retry");
  if (services_.health().set_webhook_fault(name_, answer.fault)) {
    log(is_taken ? Level::info : Level::warning,
        fmt::format("webhook {}: {}", name_, is_taken ? "working again" : answer.fault));
  }
  if (is_taken) {
    failures_in_a_row_ = 0;
    persist(stop_, [&] { finish_notice(queue, claim); });
    return;
  }
  const double delay_seconds = back_off(claim, answer);
  persist(stop_, [&] { put_back_notice(queue, claim, delay_seconds); });
}

double Notifier::back_off(const NoticeClaim& claim, const WebhookAnswer& answer) {
  constexpr double kMostAskedSeconds = 3600;
  const config::Webhook& webhook = config_->notify.webhooks.at(name_);
  const auto wait_after = [&webhook](int failures) {
    return doubled_wait(failures, webhook.retry_seconds, webhook.max_retry_seconds);
  };
  const double seconds = wait_after(++failures_in_a_row_);
  paused_until_ =
      answer.kind == WebhookAnswer::Kind::gone
          ? Clock::time_point::max()
          : seconds_from_now(std::max(seconds, std::min(answer.wait_seconds, kMostAskedSeconds)));
  // After an outage the notices come in their order. One that is itself refused stays back for
  // longer than the pause, so that it holds up no other.
  if (answer.kind != WebhookAnswer::Kind::refused) return 0;
  return seconds + 2 * kPollSeconds + wait_after(claim.attempts);
}

}  // namespace segsurf::server
