#include "server/web/http/guard.h"

#include <fmt/format.h>

#include <algorithm>

#include "pipeline/base/text.h"

namespace segsurf::server {
namespace {

/// Without its port and brackets.
std::string host_name(const std::string& host) {
  if (host.starts_with('[')) return host.substr(1, host.find(']') - 1);
  return host.substr(0, host.find(':'));
}

bool is_our_name(const config::Http& http, const std::string& name) {
  if (name == "localhost" || std::ranges::count(http.hosts, name) > 0) return true;
  // No one can rebind an address.
  const bool is_address = name.find('/') == std::string::npos && config::is_address_range(name);
  return is_address && (config::is_loopback(name) || !config::is_loopback(http.bind));
}

}  // namespace

void check_site(const config::Http& http, const HttpRequest& request) {
  const std::string host = to_lower_ascii(request.header("host"));
  if (host.find(',') != std::string::npos || !is_our_name(http, host_name(host))) {
    throw HttpError(403, fmt::format("the node does not go by the name {}; add it to http.hosts",
                                     in_quotes(host_name(host))));
  }
  const std::string origin = to_lower_ascii(request.header("origin"));
  const std::string site = request.header("sec-fetch-site");
  // A link from elsewhere may open the page, which by itself holds no data.
  const bool is_link =
      request.method == "GET" && (request.path == "/" || request.path == "/sign-in");
  if ((!origin.empty() && origin != "http://" + host && origin != "https://" + host) ||
      ((site == "cross-site" || site == "same-site") && !is_link))
    throw HttpError(403, "requests from other sites' pages are refused");
}

}  // namespace segsurf::server
