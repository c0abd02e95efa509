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
  return {webhook.service->url,
          {"Content-Type: application/json", "webhook-id: " + id,
           fmt::format("webhook-timestamp: {}", now),
           fmt::format("webhook-signature: {}", fmt::join(signatures, " "))},
          std::move(body)};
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

}  // namespace

std::string webhook_body(const Notice& notice, const std::string& console_url) {
  using Body = nlohmann::ordered_json;
  const std::string page = notice.job != 0 ? fmt::format("jobs/{}", notice.job) : "status";
  const std::string link = console_url.empty() ? "" : fmt::format("{}/#/{}", console_url, page);
  Body data =
      notice.job != 0 ? Body{{"job", notice.job}} : Body{{"destination", notice.destination}};
  data[notice.event == config::Event::flagged ? "flag_code" : "reason_code"] = notice.code;
  if (!notice.delivery_codes.empty()) data["deliveries"] = notice.delivery_codes;
  data["link"] = link.empty() ? Body() : Body(link);
  // Chat services show a member with the name "text".
  return Body{
      {"type", name_of(notice.event)},
      {"timestamp", iso_time(notice.happened_at)},
      {"text", fmt::format("segsurf: {}{}{}", sum_up(notice), link.empty() ? "" : " ", link)},
      {"data", data}}
      .dump(-1, ' ', false, Body::error_handler_t::replace);
}

WebhookAnswer WebhookClient::send(const Notice& notice, const std::string& console_url,
                                  const std::stop_token& stop) {
  using Kind = WebhookAnswer::Kind;
  WebAnswer answer;
  try {
    answer = client_.send(
        signed_request(webhook_, "msg_" + notice.token, webhook_body(notice, console_url)), stop);
  } catch (const WebError& error) {
    return {error.cause == WebError::Cause::broken_off ? Kind::refused : Kind::down, error.what(),
            error.wait_seconds};
  }
  if (answer.status >= 200 && answer.status < 300) return {};
  std::string fault = fmt::format("it answered with HTTP status {}", answer.status);
  if (answer.status == 410) return {Kind::gone, fault + ", so it gets no more until a reload"};
  if (answer.status >= 300 && answer.status < 400)
    fault += "; redirects are not followed, so give the final url";
  if (answer.status == 401 || answer.status == 403) fault += "; check secret and auth";
  return {is_passing(answer.status) ? Kind::down : Kind::refused, std::move(fault),
          answer.wait_seconds};
}

}  // namespace segsurf::server
