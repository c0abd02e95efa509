#include "server/web/http/sign_in.h"

#include <fmt/format.h>

#include <algorithm>
#include <thread>

#include "dicom/core/sha256.h"
#include "dicom/core/uids.h"
#include "pipeline/base/text.h"
#include "server/base/base64.h"
#include "server/base/log.h"
#include "server/base/passwords.h"

namespace segsurf::server {
namespace {

constexpr std::size_t kMostNameBytes = 200;
constexpr std::size_t kMostKnownPlaces = 10'000;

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

/// A name that is not known costs a hash too, so that the time does not tell it from one that is.
bool is_password_of(const config::Http& http, const std::string& name,
                    const std::string& password) {
  const auto user = http.users.find(name);
  if (user != http.users.end() && user->second.is_hashed)
    return matches_hash(password, user->second.secret);
  const auto hashed =
      std::ranges::find_if(http.users, [](const auto& each) { return each.second.is_hashed; });
  if (hashed != http.users.end()) matches_hash(password, hashed->second.secret);
  return user != http.users.end() && is_same_secret(password, user->second.secret);
}

}  // namespace

SignIn::SignIn() : salt_(dicom::random_uid()) {}

bool SignIn::admit(const Guesses::Guesser& guesser, const std::string& digest) {
  const std::scoped_lock lock(mutex_);
  const auto known = known_.find({guesser.name, guesser.address});
  // The right password waits too, or else the answer would tell a guesser when they had it.
  const auto wait =
      guesses_.wait_for(guesser, known != known_.end(), std::chrono::steady_clock::now());
  if (wait.count() > 0) {
    throw HttpError(429, fmt::format("too many wrong passwords; try again in {} s", wait.count()),
                    {{"Retry-After", std::to_string(wait.count())}});
  }
  return known != known_.end() && known->second == digest;
}

bool SignIn::is_right(const config::Http& http, const Guesses::Guesser& guesser,
                      const std::string& password) {
  // With the configured secret in it, a changed or removed password counts at once.
  const auto user = http.users.find(guesser.name);
  const std::string digest = dicom::Sha256()
                                 .add_field(salt_)
                                 .add_field(password)
                                 .add_field(user == http.users.end() ? "" : user->second.secret)
                                 .hex();
  if (admit(guesser, digest)) return true;
  const std::scoped_lock turn(checking_);
  if (admit(guesser, digest)) return true;
  const bool matches = is_password_of(http, guesser.name, password);
  const std::scoped_lock lock(mutex_);
  if (!matches) {
    guesses_.count_wrong(guesser, digest, std::chrono::steady_clock::now());
    return false;
  }
  if (known_.size() >= kMostKnownPlaces) known_.clear();
  known_[{guesser.name, guesser.address}] = digest;
  return true;
}

Visitor SignIn::identify(const config::Http& http, const HttpRequest& request) {
  if (!http.needs_sign_in()) return {"", config::UserRole::administrator};
  if (http.proxy && is_trusted(*http.proxy, request.address)) {
    const std::string name = request.header(to_lower_ascii(http.proxy->user_header));
    if (!name.empty()) return vouched_for(*http.proxy, name, request);
  }
  if (http.proxy && http.users.empty()) {
    throw HttpError(403, fmt::format("sign in through the proxy; it must be among "
                                     "http.proxy.addresses, and send {}",
                                     http.proxy->user_header));
  }
  const std::string header = request.header("authorization");
  if (to_lower_ascii(header).starts_with("basic ")) {
    const std::string given = decode_base64(trim(std::string_view(header).substr(6))).value_or("");
    const std::string name = given.substr(0, given.find(':'));
    if (!name.empty() && name != given &&
        is_right(http, {name, request.address}, given.substr(name.size() + 1)))
      return {name, http.users.at(name).role};
    log(Level::warning, fmt::format("HTTP: a wrong name or password from {}", request.address));
    std::this_thread::sleep_for(std::chrono::milliseconds(500));
  }
  throw HttpError(401, "a name and password from http.users are needed",
                  {{"WWW-Authenticate", R"(Basic realm="segsurf", charset="UTF-8")"}});
}

}  // namespace segsurf::server
