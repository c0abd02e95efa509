// The keys that describe a web service that we call.
#include <fmt/format.h>

#include <regex>

#include "config/sections.h"
#include "pipeline/base/text.h"

namespace segsurf::config {
namespace {

constexpr std::size_t kMostUrlBytes = 2000;

enum class UrlKind {
  base,      ///< Paths are added to it, so it has no query, and loses a slash at its end.
  endpoint,  ///< It is called as it is written.
};

/// An error does not quote it, since it may hold a password.
std::string read_url(const Entry& entry, bool has_secrets, UrlKind kind = UrlKind::base) {
  const bool is_base = kind == UrlKind::base;
  static const std::regex form(
      R"((https?)://(\[[0-9a-fA-F:.]+\]|[\w.-]+)(?::(\d{1,5}))?(/[!-~]*)?)");
  std::string url = entry.text();
  std::smatch parts;
  if (url.size() > kMostUrlBytes || url.find_first_of(is_base ? "?#" : "#") != std::string::npos ||
      !std::regex_match(url, parts, form) || (parts[3].matched && std::stoi(parts[3]) > 65535)) {
    entry.fail(
        is_base ? "expected a URL such as https://pacs.example/dicom-web, with no name, password "
                  "or query"
                : "expected a URL such as https://chat.example/hooks/3d, with no name or password");
  }
  std::string host = parts[2];
  if (host.starts_with('[')) host = host.substr(1, host.size() - 2);
  if (has_secrets && parts[1] == "http" && host != "localhost" && !is_loopback(host))
    entry.warn("credentials go there unencrypted; use https");
  while (is_base && url.ends_with('/')) url.pop_back();
  return url;
}

std::string read_secret(const Section& section, std::string_view key) {
  std::string text = section.required(key).text();
  if (text.empty()) section.required(key).fail("expected a value");
  return text;
}

WebCredentials read_credentials(const Entry& entry) {
  const Section section =
      section_with_secrets(entry, {"user", "password", "token", "token_file", "token_url",
                                   "client_id", "client_secret", "scope", "audience", "resource"});
  const auto has_any = [&section](std::initializer_list<std::string_view> keys) {
    return std::ranges::any_of(keys, [&](auto key) { return section.find(key) != nullptr; });
  };
  const std::array kinds{
      has_any({"user", "password"}), has_any({"token"}), has_any({"token_file"}),
      has_any({"token_url", "client_id", "client_secret", "scope", "audience", "resource"})};
  if (std::ranges::count(kinds, true) != 1)
    entry.fail(
        "expected user and password; or token; or token_file; or token_url, client_id and "
        "client_secret");
  WebCredentials credentials;
  if (kinds[0]) {
    credentials = {read_secret(section, "user"), read_secret(section, "password")};
    if (credentials.user.find(':') != std::string::npos)
      section.required("user").fail("expected a name without a colon");
  } else if (kinds[1]) {
    credentials.token = read_secret(section, "token");
  } else if (kinds[2]) {
    section.read("token_file", credentials.token_file);
  } else {
    credentials = {read_secret(section, "client_id"), read_secret(section, "client_secret"), "",
                   read_url(section.required("token_url"), true, UrlKind::endpoint)};
    for (const char* key : {"scope", "audience", "resource"}) {
      if (const Entry* value = section.find(key)) credentials.token_parameters[key] = value->text();
    }
  }
  return credentials;
}

WebService read_service(const Section& section, UrlKind kind) {
  WebService service{read_url(section.required("url"), section.find("auth") != nullptr, kind)};
  if (const Entry* auth = section.find("auth")) service.credentials = read_credentials(*auth);
  if (const Entry* proxy = section.find("proxy")) service.proxy = read_url(*proxy, false);
  section.read("timeout_seconds", service.timeout_seconds, kSeconds);
  if (const Entry* tls = section.find("tls")) {
    if (!service.url.starts_with("https:")) tls->fail("this needs a URL with https");
    if (tls->is_map()) {
      service.tls = read_client_tls(Section(*tls, {"certificate", "key", "ca"}));
    } else if (!tls->flag()) {
      tls->fail("a URL with https always has TLS, and its certificate is always checked");
    }
  }
  return service;
}

}  // namespace

WebService read_web_service(const Section& section) {
  return read_service(section, UrlKind::base);
}

WebService read_web_endpoint(const Section& section) {
  return read_service(section, UrlKind::endpoint);
}

std::string read_base_url(const Entry& entry) {
  return read_url(entry, false);
}

}  // namespace segsurf::config
