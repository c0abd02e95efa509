#include "server/transports/webhook.h"

#include <fmt/format.h>
#include <openssl/hmac.h>

#include <nlohmann/json.hpp>

#include "server/base/base64.h"
#include "server/jobs/job_json.h"

namespace segsurf::server {
namespace {

std::string hmac_sha256(const std::string& key, const std::string& message) {
  std::array<unsigned char, EVP_MAX_MD_SIZE> digest{};
  unsigned size = 0;
  if (HMAC(EVP_sha256(), key.data(), static_cast<int>(key.size()),
           reinterpret_cast<const unsigned char*>(message.data()), message.size(), digest.data(),
           &size) == nullptr)
    throw WebError(WebError::Cause::unusable, "OpenSSL cannot sign");
  return {digest.begin(), digest.begin() + size};
}

WebRequest signed_request(const config::Webhook& webhook, const std::string& id, std::string body) {
  const std::time_t now = std::time(nullptr);
  std::vector<std::string> signatures;
  signatures.reserve(webhook.keys.size());
  for (const std::string& key : webhook.keys)
    signatures.push_back("v1," +
                         encode_base64(hmac_sha256(key, fmt::format("{}.{}.{}", id, now, body))));
  WebRequest request{webhook.service->url, {"Content-Type: application/json"}, std::move(body)};
  if (signatures.empty()) return request;
  request.headers.insert(request.headers.end(),
                         {"webhook-id: " + id, fmt::format("webhook-timestamp: {}", now),
                          fmt::format("webhook-signature: {}", fmt::join(signatures, " "))});
  return request;
}

using Body = nlohmann::ordered_json;

/// A workflow of Teams answers with success to any body, and posts only one of this form.
Body adaptive_card(const Body& text, const Body& link) {
  // A TextRun is plain text, where a TextBlock would be read as Markdown.
  const Body run{{"type", "TextRun"}, {"text", text}};
  const Body block{{"type", "RichTextBlock"}, {"inlines", Body::array({run})}};
  Body card{{"$schema", "http://adaptivecards.io/schemas/adaptive-card.json"},
            {"type", "AdaptiveCard"},
            {"version", "1.2"},
            {"body", Body::array({block})}};
  if (link.is_string())
    card["actions"].push_back({{"type", "Action.OpenUrl"}, {"title", "Open"}, {"url", link}});
  const Body attachment{{"contentType", "application/vnd.microsoft.card.adaptive"},
                        {"content", card}};
  return {{"type", "message"}, {"attachments", Body::array({attachment})}};
}

std::string in_format(const Body& standard, config::WebhookFormat format) {
  Body body = standard;
  if (format == config::WebhookFormat::text) body = {{"text", standard.at("text")}};
  if (format == config::WebhookFormat::teams)
    body = adaptive_card(standard.at("text"), standard.at("data").value("link", Body()));
  return body.dump(-1, ' ', false, Body::error_handler_t::replace);
}

/// As in "job 7 has failed (input_refused)".
std::string sum_up(const Notice& notice) {
  constexpr std::array<std::string_view, config::kEventNames.size()> kWords{
      "has failed",   "is held", "awaits review", "is flagged",
      "is delivered", "is down", "is up again"};
  std::vector<std::string> codes;
  codes.reserve(notice.delivery_codes.size());
  for (const auto& [destination, code] : notice.delivery_codes)
    codes.push_back(fmt::format("{}: {}", destination, code));
  if (codes.empty() && !notice.code.empty() && notice.code != name_of(notice.event))
    codes.push_back(notice.code);
  return fmt::format(
      "{} {}{}",
      notice.job != 0 ? fmt::format("job {}", notice.job) : "destination " + notice.destination,
      kWords.at(static_cast<std::size_t>(notice.event)),
      codes.empty() ? "" : fmt::format(" ({})", fmt::join(codes, ", ")));
}

Body standard_body(const Notice& notice, const std::string& console_url) {
  const std::string page = notice.job != 0 ? fmt::format("jobs/{}", notice.job) : "status";
  const std::string link = console_url.empty() ? "" : fmt::format("{}/#/{}", console_url, page);
  Body data =
      notice.job != 0 ? Body{{"job", notice.job}} : Body{{"destination", notice.destination}};
  data[notice.event == config::Event::flagged ? "flag_code" : "reason_code"] = notice.code;
  if (!notice.delivery_codes.empty()) data["deliveries"] = notice.delivery_codes;
  data["link"] = link.empty() ? Body() : Body(link);
  return Body{
      {"type", name_of(notice.event)},
      {"timestamp", iso_time(notice.happened_at)},
      {"text", fmt::format("segsurf: {}{}{}", sum_up(notice), link.empty() ? "" : " ", link)},
      {"data", data}};
}

}  // namespace

WebhookAnswer WebhookClient::send(const Notice& notice, const std::string& console_url,
                                  const std::stop_token& stop) {
  return post(notice.token, in_format(standard_body(notice, console_url), webhook_.format), stop);
}

WebhookAnswer WebhookClient::send_test(const std::string& token) {
  const Body test{{"type", "test"},
                  {"timestamp", iso_time(static_cast<double>(std::time(nullptr)))},
                  {"text", "segsurf: this is a test of the webhook"},
                  {"data", Body::object()}};
  return post(token, in_format(test, webhook_.format), {});
}

WebhookAnswer WebhookClient::post(const std::string& token, std::string body,
                                  const std::stop_token& stop) {
  using Kind = WebhookAnswer::Kind;
  WebAnswer answer;
  try {
    answer = client_.send(signed_request(webhook_, "msg_" + token, std::move(body)), stop);
  } catch (const WebError& error) {
    return {error.cause == WebError::Cause::broken_off ? Kind::refused : Kind::down, error.what(),
            error.wait_seconds};
  }
  if (answer.status >= 200 && answer.status < 300) return {};
  std::string fault = fmt::format("it answered with HTTP status {}", answer.status);
  if (answer.status == 410) return {Kind::gone, fault + ", so it gets no more until a reload"};
  if (answer.status >= 300 && answer.status < 400)
    fault += "; redirects are not followed, so give the final url";
  if (answer.status == 400) fault += "; check format";
  if (answer.status == 401 || answer.status == 403) fault += "; check secret and auth";
  return {is_passing(answer.status) ? Kind::down : Kind::refused, std::move(fault),
          answer.wait_seconds};
}

}  // namespace segsurf::server
