#include "server/transports/web_client.h"

#include <curl/curl.h>
#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "pipeline/base/files.h"
#include "pipeline/base/text.h"
#include "pipeline/base/version.h"
#include "server/base/base64.h"

namespace segsurf::server {
namespace {

using SteadyClock = std::chrono::steady_clock;
using Cause = WebError::Cause;

/// For a token that does not say.
constexpr double kUsualTokenSeconds = 300;

/// One request under way, as libcurl's callbacks see it.
struct Transfer {
  const std::stop_token& stop;
  std::chrono::duration<double> patience;
  std::uint64_t most_bytes;
  WebAnswer answer;
  curl_off_t moved_bytes = 0;
  SteadyClock::time_point last_move = SteadyClock::now();
  bool is_silent = false;

  static std::size_t take(char* bytes, std::size_t /*one*/, std::size_t size, void* self) {
    std::string& body = static_cast<Transfer*>(self)->answer.body;
    if (body.size() + size > static_cast<Transfer*>(self)->most_bytes) return 0;
    body.append(bytes, size);
    return size;
  }

  /// It is called at least once a second. Anything but 0 ends the transfer.
  static int watch(void* self, curl_off_t /*to_come*/, curl_off_t received, curl_off_t /*to_send*/,
                   curl_off_t sent) {
    Transfer& transfer = *static_cast<Transfer*>(self);
    // An answer counts by its first byte and each megabyte, so that one that trickles ends too.
    constexpr curl_off_t kStepBytes = 1 << 20;
    const curl_off_t moved = sent + (received + kStepBytes - 1) / kStepBytes;
    if (std::exchange(transfer.moved_bytes, moved) != moved)
      transfer.last_move = SteadyClock::now();
    transfer.is_silent = SteadyClock::now() - transfer.last_move > transfer.patience;
    return transfer.is_silent || transfer.stop.stop_requested() ? 1 : 0;
  }
};

template <class Value>
void set_option(CURL* curl, CURLoption option, Value value) {
  if (const CURLcode code = curl_easy_setopt(curl, option, value); code != CURLE_OK)
    throw WebError(Cause::unusable, std::string("libcurl: ") + curl_easy_strerror(code));
}

void set_route(CURL* curl, const config::WebService& service) {
  set_option(curl, CURLOPT_PROTOCOLS_STR, "http,https");
  set_option(curl, CURLOPT_NOSIGNAL, 1L);
  set_option(curl, CURLOPT_USERAGENT, fmt::format("segsurf/{}", version()).c_str());
  // Where patients' data goes is for the configuration to say, and not for the environment.
  set_option(curl, CURLOPT_PROXY, service.proxy.c_str());
  set_option(curl, CURLOPT_NOPROXY, "");
  set_option(curl, CURLOPT_SSLVERSION, static_cast<long>(CURL_SSLVERSION_TLSv1_2));
  if (!service.tls) return;
  if (!service.tls->ca.empty()) {
    set_option(curl, CURLOPT_CAINFO, service.tls->ca.c_str());
    set_option(curl, CURLOPT_CAPATH, static_cast<const char*>(nullptr));
  }
  if (service.tls->certificate.empty()) return;
  set_option(curl, CURLOPT_SSLCERT, service.tls->certificate.c_str());
  set_option(curl, CURLOPT_SSLKEY, service.tls->key.c_str());
}

/// `detail` is libcurl's own account.
WebError failure_of(CURL* curl, CURLcode code, const Transfer& transfer, std::string_view detail) {
  constexpr std::array kOfCertificates{CURLE_PEER_FAILED_VERIFICATION, CURLE_SSL_CERTPROBLEM,
                                       CURLE_SSL_CACERT_BADFILE};
  // A server that wants another client certificate says so by an alert, even after the handshake.
  const bool is_alert = detail.find("alert") != std::string_view::npos &&
                        (detail.find("certificate") != std::string_view::npos ||
                         detail.find("unknown ca") != std::string_view::npos);
  if (is_alert || std::ranges::count(kOfCertificates, code) > 0)
    return {Cause::unusable, "TLS failed: " + printable(detail)};
  long tunnel_status = 0;
  curl_easy_getinfo(curl, CURLINFO_HTTP_CONNECTCODE, &tunnel_status);
  if (tunnel_status >= 300) {
    return {tunnel_status >= 500 ? Cause::unreachable : Cause::unusable,
            fmt::format("the proxy answered with HTTP status {}", tunnel_status)};
  }
  long sent_bytes = 0;
  curl_easy_getinfo(curl, CURLINFO_REQUEST_SIZE, &sent_bytes);
  if (code == CURLE_SEND_ERROR && sent_bytes == 0) {
    return {Cause::unreachable,
            "cannot connect: it hung up at once, as a server may that wants a client certificate "
            "or another one"};
  }
  const std::string cause =
      transfer.is_silent ? fmt::format("it was silent, or did not finish its answer, for {} s",
                                       transfer.patience.count())
      : code == CURLE_WRITE_ERROR
          ? fmt::format("its answer is longer than the limit of {} MiB", transfer.most_bytes >> 20U)
          : to_lower_ascii(curl_easy_strerror(code));
  return sent_bytes > 0 ? WebError(Cause::broken_off, "the request broke off: " + cause)
                        : WebError(Cause::unreachable, "cannot connect: " + cause);
}

bool is_usable_token(std::string_view token) {
  return !token.empty() && is_ascii(token) && printable(token) == token;
}

std::string read_token(const std::filesystem::path& file) {
  constexpr std::uintmax_t kMostBytes = 65'536;
  try {
    const std::string text =
        std::filesystem::file_size(file) > kMostBytes ? "" : decode_text_file(read_file(file));
    const std::vector<std::string_view> words = split_words(text);
    if (words.size() == 1 && is_usable_token(words.front())) return std::string(words.front());
  } catch (const std::system_error& error) {
    throw WebError(Cause::unusable, "cannot read token_file: " + error.code().message());
  }
  throw WebError(Cause::unusable, "expected one token of at most 64 KiB in token_file");
}

std::string basic_authorization(const std::string& user, const std::string& password) {
  return "Basic " + encode_base64(user + ":" + password);
}

}  // namespace

std::string percent_encoded(const std::string& text) {
  const std::unique_ptr<char, void (*)(void*)> escaped(
      curl_easy_escape(nullptr, text.data(), static_cast<int>(text.size())), curl_free);
  if (!escaped) throw std::bad_alloc();
  return escaped.get();
}

bool is_passing(int status) {
  return status == 408 || status == 429 || (status >= 502 && status <= 504) || status == 507;
}

WebClient::WebClient(config::WebService service) : service_(std::move(service)) {
  static const CURLcode started = curl_global_init(CURL_GLOBAL_DEFAULT);
  curl_.reset(started == CURLE_OK ? curl_easy_init() : nullptr, curl_easy_cleanup);
  if (!curl_) throw std::runtime_error("libcurl cannot start");
}

WebAnswer WebClient::exchange(const WebRequest& request, const std::string& authorization,
                              const std::stop_token& stop) {
  CURL* const curl = curl_.get();
  curl_easy_reset(curl);
  set_route(curl, service_);
  std::vector<std::string> lines = request.headers;
  if (!authorization.empty()) lines.push_back("Authorization: " + authorization);
  curl_slist* list = nullptr;
  for (const std::string& line : lines) list = curl_slist_append(list, line.c_str());
  const std::unique_ptr<curl_slist, void (*)(curl_slist*)> headers(list, curl_slist_free_all);
  Transfer transfer{stop, std::chrono::duration<double>(service_.timeout_seconds),
                    request.most_answer_bytes};
  std::array<char, CURL_ERROR_SIZE> detail{};
  set_option(curl, CURLOPT_URL, request.url.c_str());
  set_option(curl, CURLOPT_HTTPHEADER, headers.get());
  set_option(curl, CURLOPT_ERRORBUFFER, detail.data());
  set_option(curl, CURLOPT_WRITEFUNCTION, &Transfer::take);
  set_option(curl, CURLOPT_WRITEDATA, &transfer);
  set_option(curl, CURLOPT_XFERINFOFUNCTION, &Transfer::watch);
  set_option(curl, CURLOPT_XFERINFODATA, &transfer);
  set_option(curl, CURLOPT_NOPROGRESS, 0L);
  if (request.body) {
    set_option(curl, CURLOPT_POSTFIELDSIZE_LARGE, static_cast<curl_off_t>(request.body->size()));
    set_option(curl, CURLOPT_POSTFIELDS, request.body->data());
  }
  // The handle must not keep pointers to what ends with this call.
  const std::shared_ptr<void> on_exit(nullptr, [curl](void*) { curl_easy_reset(curl); });
  if (const CURLcode code = curl_easy_perform(curl); code != CURLE_OK)
    throw failure_of(curl, code, transfer, detail.data());
  long status = 0;
  curl_off_t wait_seconds = 0;
  curl_easy_getinfo(curl, CURLINFO_RESPONSE_CODE, &status);
  curl_easy_getinfo(curl, CURLINFO_RETRY_AFTER, &wait_seconds);
  const char* content_type = nullptr;
  curl_easy_getinfo(curl, CURLINFO_CONTENT_TYPE, &content_type);
  return {static_cast<int>(status), std::move(transfer.answer.body),
          static_cast<double>(std::max<curl_off_t>(0, wait_seconds)),
          content_type == nullptr ? "" : content_type};
}

/// By the client credentials grant of RFC 6749, section 4.4.
void WebClient::fetch_token(const std::stop_token& stop) {
  const config::WebCredentials& client = service_.credentials;
  std::string form = "grant_type=client_credentials";
  for (const auto& [key, value] : client.token_parameters)
    form += fmt::format("&{}={}", key, percent_encoded(value));
  const SteadyClock::time_point asked_at = SteadyClock::now();
  WebAnswer answer;
  try {
    answer = exchange(
        {client.token_url, {"Accept: application/json"}, form},
        basic_authorization(percent_encoded(client.user), percent_encoded(client.password)), stop);
  } catch (const WebError& error) {
    throw WebError(error.cause == Cause::unusable ? Cause::unusable : Cause::unreachable,
                   std::string("no token from token_url: ") + error.what());
  }
  if (answer.status != 200) {
    throw WebError(
        is_passing(answer.status) || answer.status >= 500 ? Cause::unreachable : Cause::unusable,
        fmt::format("token_url answered with status {}", answer.status), answer.wait_seconds);
  }
  const auto json = nlohmann::json::parse(answer.body, nullptr, false);
  const bool has_token = json.contains("access_token") && json.at("access_token").is_string();
  const std::string token = has_token ? json.at("access_token").get<std::string>() : "";
  if (!is_usable_token(token))
    throw WebError(Cause::unusable, "the answer of token_url has no usable access_token");
  const bool has_end = json.contains("expires_in") && json.at("expires_in").is_number();
  const double seconds = has_end ? json.at("expires_in").get<double>() : kUsualTokenSeconds;
  token_ = token;
  // It is renewed early, so that it does not end during a transfer.
  token_ends_ =
      asked_at + std::chrono::milliseconds(std::lround(900 * std::clamp(seconds, 0.0, 1e6)));
}

WebAnswer WebClient::send(const WebRequest& request, const std::stop_token& stop) {
  const config::WebCredentials& given = service_.credentials;
  if (!given.token_file.empty())
    return exchange(request, "Bearer " + read_token(given.token_file), stop);
  if (given.token_url.empty()) {
    if (!given.token.empty()) return exchange(request, "Bearer " + given.token, stop);
    return exchange(
        request, given.user.empty() ? "" : basic_authorization(given.user, given.password), stop);
  }
  if (SteadyClock::now() < token_ends_) {
    WebAnswer answer = exchange(request, "Bearer " + token_, stop);
    if (answer.status != 401) return answer;
    token_ends_ = {};
  }
  fetch_token(stop);
  return exchange(request, "Bearer " + token_, stop);
}

}  // namespace segsurf::server
