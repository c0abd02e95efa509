#include <dcmtk/ofstd/ofstd.h>
#include <fmt/format.h>

#include <algorithm>
#include <regex>

#include "config/sections.h"

namespace segsurf::config {
namespace {

constexpr std::size_t kMostWebhooks = 16;
constexpr double kWebhookTimeoutSeconds = 15;

/// As Standard Webhooks has it: "whsec_", and 24 to 64 bytes in Base64. An error does not quote it.
std::string read_webhook_key(const Entry& entry) {
  constexpr std::size_t kMostLetters = 100;
  static const std::regex form("whsec_((?:[A-Za-z0-9+/]{4})*(?:[A-Za-z0-9+/]{2}[A-Za-z0-9+/=]=)?)");
  const std::string text = entry.text();
  std::smatch parts;
  std::string key;
  if (text.size() <= kMostLetters && std::regex_match(text, parts, form)) {
    unsigned char* bytes = nullptr;
    const std::size_t size = OFStandard::decodeBase64(parts[1].str(), bytes);
    const std::unique_ptr<unsigned char[]> owner(bytes);
    key.assign(bytes, bytes + size);
  }
  if (key.size() < 24 || key.size() > 64) {
    entry.fail(
        "expected whsec_ and then 24 to 64 bytes in Base64; make one with: echo whsec_$(openssl "
        "rand -base64 32)");
  }
  return key;
}

std::vector<Event> read_events(const Section& section) {
  std::vector<Event> events;
  const Entry* const entry = section.find("events");
  if (entry == nullptr) {
    for (std::size_t i = 0; i < kEventNames.size(); ++i) events.push_back(static_cast<Event>(i));
    return events;
  }
  for (const Entry& name : entry->list()) {
    const auto event = static_cast<Event>(name.choice(kEventNames, "event"));
    if (std::ranges::count(events, event) == 0) events.push_back(event);
  }
  if (events.empty()) entry->fail("expected at least one event; leave the key out for all");
  return events;
}

/// Chat services refuse the standard body, or drop it, and their addresses have known forms.
WebhookFormat format_for(const std::string& url) {
  static const std::regex text(
      R"(https://(chat\.googleapis|hooks\.slack)\.com/.*|.*/hooks/[a-z0-9]{26})");
  static const std::regex teams(
      R"(https://[^/]*\.(logic\.azure|api\.powerplatform|powerautomate|flow\.microsoft|)"
      R"(webhook\.office)\.com[:/].*)");
  if (std::regex_match(url, text)) return WebhookFormat::text;
  return std::regex_match(url, teams) ? WebhookFormat::teams : WebhookFormat::standard;
}

Webhook read_webhook(const Entry& entry) {
  const Section section =
      section_with_secrets(entry, {"url", "format", "secret", "events", "auth", "proxy", "tls",
                                   "timeout_seconds", "retry_seconds", "max_retry_seconds"});
  WebService service = read_web_endpoint(section);
  if (section.find("timeout_seconds") == nullptr) service.timeout_seconds = kWebhookTimeoutSeconds;
  Webhook webhook{std::make_shared<WebService>(std::move(service)), {}, read_events(section)};
  const Entry* const format = section.find("format");
  webhook.format = format == nullptr
                       ? format_for(webhook.service->url)
                       : static_cast<WebhookFormat>(format->choice(kWebhookFormatNames, "format"));
  if (webhook.format == WebhookFormat::standard || section.find("secret") != nullptr) {
    const Entry& secrets = section.required("secret");
    for (const Entry& secret : secrets.list()) webhook.keys.push_back(read_webhook_key(secret));
    if (webhook.keys.empty() || webhook.keys.size() > 2)
      secrets.fail("expected one secret, or a list of the old and the new one");
  }
  section.read("retry_seconds", webhook.retry_seconds, kSeconds);
  section.read("max_retry_seconds", webhook.max_retry_seconds, kSeconds);
  return webhook;
}

}  // namespace

Notify read_notify(const Entry& entry, const Config& config) {
  const Section section(entry, {"webhooks", "console_url", "down_minutes"});
  Notify notify;
  const Entry& webhooks = section.required("webhooks");
  for (const Entry& member : webhooks.members()) {
    if (member.key().empty() || member.key() == "url")
      member.fail("expected a name for each webhook, as in {ops: {url: ..., secret: ...}}");
    notify.webhooks[member.key()] = read_webhook(member);
  }
  if (notify.webhooks.size() > kMostWebhooks)
    webhooks.fail(fmt::format("expected at most {} webhooks", kMostWebhooks));
  section.read("down_minutes", notify.down_minutes, {0, 24 * 60});
  const Http& http = config.http;
  if (const Entry* url = section.find("console_url")) {
    notify.console_url = read_base_url(*url);
  } else if (!http.enabled || !http.console) {
    entry.warn("this node has no console, so its webhooks hold no link; set console_url");
  } else if (http.bind == "0.0.0.0" || http.bind == "::") {
    entry.warn("links will lead to localhost; set console_url");
  }
  return notify;
}

}  // namespace segsurf::config
