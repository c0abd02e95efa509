// Whom to tell when a job or a destination needs attention.
#pragma once

#include <array>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace segsurf::config {

struct WebService;  // In config.h, which includes this file.

enum class Event {
  failed,
  held,
  awaits_review,
  flagged,
  delivered,
  destination_down,
  destination_up,
};
/// They are stored and sent, so they never change.
inline constexpr std::array<std::string_view, 7> kEventNames{
    "failed",           "held",          "awaits_review", "flagged", "delivered",
    "destination_down", "destination_up"};
inline std::string name_of(Event event) {
  return std::string(kEventNames.at(static_cast<std::size_t>(event)));
}

enum class WebhookFormat {
  standard,  ///< As Standard Webhooks has it, for programs.
  text,      ///< One line, for Mattermost, Google Chat and Slack.
  teams,     ///< An Adaptive Card, for a workflow of Microsoft Teams.
};
inline constexpr std::array<std::string_view, 3> kWebhookFormatNames{"standard", "text", "teams"};

struct Webhook {
  /// Its URL may hold a secret beyond the host.
  std::shared_ptr<const WebService> service;
  /// The bytes of each key that signs. There are two while one replaces the other, and may be none
  /// for a chat service.
  std::vector<std::string> keys;
  std::vector<Event> events;
  double retry_seconds = 1;
  double max_retry_seconds = 300;
  WebhookFormat format = WebhookFormat::standard;
};

struct Notify {
  /// By name.
  std::map<std::string, Webhook> webhooks;
  /// Where links lead, without a slash at its end. Empty for the node's own console.
  std::string console_url;
  /// How long a destination must fail before it counts as down.
  double down_minutes = 5;
};

}  // namespace segsurf::config
