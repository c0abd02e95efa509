#include "server/web/http/sign_in.h"

#include <fmt/format.h>
#include <pwd.h>
#include <unistd.h>

#include <algorithm>
#include <thread>

#include "dicom/core/sha256.h"
#include "pipeline/base/text.h"
#include "server/base/base64.h"
#include "server/base/log.h"
#include "server/store/sessions.h"

namespace segsurf::server {
namespace {

constexpr std::size_t kMostNameBytes = 200;
/// The console's page sends this with each request: the seconds since its user last did anything.
constexpr const char* kIdleHeader = "segsurf-idle";

bool is_trusted(const config::Proxy& proxy, const std::string& address) {
  return std::ranges::any_of(proxy.addresses, [&address](const std::string& range) {
    return config::in_address_range(range, address);
  });
}

Visitor vouched_for(const config::Proxy& proxy, const std::string& name,
                    const HttpRequest& request) {
  // A proxy that adds to the header, and does not replace it, would let a user choose their name.
  if (name.size() > kMostNameBytes || printable(name) != name ||
      name.find(',') != std::string::npos) {
    throw HttpError(403, fmt::format("expected one name of at most {} bytes of UTF-8 in {}",
                                     kMostNameBytes, proxy.user_header));
  }
  const std::string listed = request.header(to_lower_ascii(proxy.groups_header));
  std::vector<std::string_view> groups = split(listed, ',');
  groups.emplace_back("*");
  std::optional<config::UserRole> highest;
  for (const std::string_view group : groups) {
    const auto found = proxy.roles.find(std::string(trim(group)));
    if (found != proxy.roles.end() && found->second > highest) highest = found->second;
  }
  if (!highest) {
    throw HttpError(403, fmt::format("{} is in no group that has a role under http.proxy.roles",
                                     in_quotes(name)));
  }
  return {name, *highest};
}

/// A proxy on this machine connects as its own user, whoever is behind it.
void refuse_forwarded(const HttpRequest& request) {
  for (const auto& [name, value] : request.headers) {
    if (name != "forwarded" && name != "via" && name != "x-real-ip" &&
        !name.starts_with("x-forwarded-"))
      continue;
    throw HttpError(403,
                    "this request came through a proxy, and the node has no users; configure "
                    "http.users or http.proxy");
  }
}

/// A browser sends its cookies to every port of a host, so nodes on one machine use different
/// names.
std::string cookie_name(const HttpRequest& request) {
  return "segsurf-" +
         dicom::Sha256().add(to_lower_ascii(request.header("host"))).hex().substr(0, 8);
}

std::string session_token(const HttpRequest& request) {
  const std::string cookies = request.header("cookie");
  const std::string start = cookie_name(request) + "=";
  for (const std::string_view cookie : split(cookies, ';')) {
    if (trim(cookie).starts_with(start)) return std::string(trim(cookie).substr(start.size()));
  }
  return "";
}

std::string cookie_for(const config::Http& http, const HttpRequest& request,
                       const std::string& token) {
  const bool is_secure = http.tls || request.header("origin").starts_with("https:");
  return fmt::format("{}={}; Path=/; HttpOnly; SameSite=Strict{}{}", cookie_name(request), token,
                     is_secure ? "; Secure" : "", token.empty() ? "; Max-Age=0" : "");
}

/// For Session::proof. A user's session ends when their password changes. That of a link ends when
/// users are configured, and serves only the account that opened it, since another account on the
/// machine may come by the cookie.
std::optional<std::string> proof_for(const config::Http& http, const HttpRequest& request,
                                     const std::string& name, const std::string& salt) {
  if (!http.has_users()) return fmt::format("link, {}", request.local_user().value_or(UINT_MAX));
  if (!http.users.contains(name)) return {};
  return dicom::Sha256().add_field(salt).add_field(http.users.at(name).secret).hex();
}

HttpError ask_to_sign_in(const HttpRequest& request) {
  TextMap headers{{"Segsurf-Sign-In", "password"}};
  // The page has a form. A browser's own box would keep the password, and defeat signing out.
  if (!request.headers.contains(kIdleHeader))
    headers["WWW-Authenticate"] = R"(Basic realm="segsurf", charset="UTF-8")";
  return {401, "a name and password from http.users are needed", headers};
}

}  // namespace

void require_role(const Visitor& visitor, config::UserRole role) {
  if (config::includes(visitor.role, role)) return;
  throw HttpError(403, fmt::format("this needs the role {}, and yours is {}", config::name_of(role),
                                   config::name_of(visitor.role)));
}

std::string account_name(unsigned user_id) {
  passwd account{};
  passwd* found = nullptr;
  std::array<char, 16384> room{};
  getpwuid_r(user_id, &account, room.data(), room.size(), &found);
  return found == nullptr ? fmt::format("user {}", user_id) : printable(found->pw_name);
}

Visitor SignIn::identify(const config::Http& http, const HttpRequest& request) {
  if (!http.has_users()) return identify_locally(http, request);
  if (http.proxy && is_trusted(*http.proxy, request.address)) {
    const std::string name = request.header(to_lower_ascii(http.proxy->user_header));
    try {
      if (!name.empty()) return vouched_for(*http.proxy, name, request);
    } catch (const HttpError&) {
      record_refusal(request, printable(first_bytes(name, kMostNameBytes)), "no role");
      throw;
    }
  }
  if (http.proxy && http.users.empty()) {
    record_refusal(request, "", "not through the proxy");
    throw HttpError(403, fmt::format("sign in through the proxy; it must be among "
                                     "http.proxy.addresses, and send {}",
                                     http.proxy->user_header));
  }
  const std::string header = request.header("authorization");
  if (to_lower_ascii(header).starts_with("basic ")) {
    const std::string given = decode_base64(trim(std::string_view(header).substr(6))).value_or("");
    const std::size_t colon = std::min(given.find(':'), given.size());
    const std::string name = given.substr(0, colon);
    check_password(http, request, name, given.substr(std::min(colon + 1, given.size())));
    return {name, http.users.at(name).role};
  }
  if (std::optional<Visitor> visitor = find_session(http, request)) return *std::move(visitor);
  throw ask_to_sign_in(request);
}

Visitor SignIn::identify_locally(const config::Http& http, const HttpRequest& request) {
  try {
    refuse_forwarded(request);
  } catch (const HttpError&) {
    record_refusal(request, "", "it came through a proxy");
    throw;
  }
  if (std::optional<Visitor> visitor = find_session(http, request)) return *std::move(visitor);
  const std::optional<unsigned> user = request.local_user();
  if (user && (*user == 0 || *user == geteuid()))
    return {account_name(*user), config::UserRole::administrator};
  record_refusal(request, user ? account_name(*user) : "", "no sign-in link");
  throw HttpError(403,
                  "the node has no users, so it serves only root and its own user; either of them "
                  "gets a sign-in link from `segsurf console`",
                  {{"Segsurf-Sign-In", "link"}});
}

std::optional<Visitor> SignIn::find_session(const config::Http& http, const HttpRequest& request) {
  const std::string token = session_token(request);
  if (token.empty()) return {};
  const double idle_seconds = std::max(0.0, parse_number(request.header(kIdleHeader)).value_or(0));
  const std::optional<Session> session =
      use_session(queue_, token, {idle_seconds, 60 * http.idle_minutes});
  if (!session || session->proof != proof_for(http, request, session->user, token)) return {};
  return Visitor{
      session->user,
      http.has_users() ? http.users.at(session->user).role : config::UserRole::administrator, true};
}

void SignIn::check_password(const config::Http& http, const HttpRequest& request,
                            const std::string& name, const std::string& password) {
  if (!name.empty() && passwords_.is_right(http, {name, request.address}, password)) return;
  log(Level::warning, fmt::format("HTTP: a wrong name or password from {}", request.address));
  try {
    // A name that is not known may be a password in the wrong field.
    const bool is_known = http.users.contains(name);
    add_audit(queue_, {.user = is_known ? name : "",
                       .address = request.address,
                       .action = "sign in",
                       .outcome = is_known ? "failed: wrong password" : "failed: unknown name"});
  } catch (const DatabaseError&) {
    // The log has it.
  }
  std::this_thread::sleep_for(std::chrono::milliseconds(500));
  throw ask_to_sign_in(request);
}

std::string SignIn::open_by_password(const config::Http& http, const HttpRequest& request,
                                     const std::string& name, const std::string& password) {
  check_password(http, request, name, password);
  if (!config::includes(http.users.at(name).role, config::UserRole::viewer))
    throw HttpError(403, "the role sender can only store by STOW-RS");
  return open(http, request, name, "sign in");
}

std::string SignIn::open_by_link(const config::Http& http, const HttpRequest& request,
                                 const std::string& token) {
  refuse_forwarded(request);
  const std::optional<std::string> name =
      http.has_users() ? std::nullopt : redeem_sign_in_link(queue_, token);
  if (name) return open(http, request, *name, "sign in by a link");
  record_refusal(request, "", "the link is not valid");
  throw HttpError(403, "this link has been used, or is too old; `segsurf console` prints another");
}

std::string SignIn::open(const config::Http& http, const HttpRequest& request,
                         const std::string& name, const std::string& action) {
  // The token salts the proof, so the queue holds nothing to guess a password by.
  const std::string token = Queue::new_token();
  add_audit(queue_,
            {.user = name, .address = request.address, .action = action, .outcome = "done"});
  open_session(queue_, token, {name, proof_for(http, request, name, token).value()});
  return cookie_for(http, request, token);
}

std::string SignIn::close(const config::Http& http, const HttpRequest& request,
                          const Visitor& visitor) {
  close_session(queue_, session_token(request));
  add_audit(
      queue_,
      {.user = visitor.name, .address = request.address, .action = "sign out", .outcome = "done"});
  return cookie_for(http, request, "");
}

void SignIn::record_refusal(const HttpRequest& request, const std::string& name,
                            const std::string& why) {
  try {
    trail_.record_if_news({.user = name,
                           .address = request.address,
                           .action = "sign in",
                           .outcome = "failed: " + why});
  } catch (const DatabaseError&) {
    // The request is refused all the same.
  }
}

}  // namespace segsurf::server
