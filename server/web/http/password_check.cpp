#include "server/web/http/password_check.h"

#include <fmt/format.h>

#include <algorithm>

#include "dicom/core/sha256.h"
#include "dicom/core/uids.h"
#include "server/base/passwords.h"

namespace segsurf::server {
namespace {

constexpr std::size_t kMostKnownPlaces = 10'000;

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

PasswordCheck::PasswordCheck() : salt_(dicom::random_uid()) {}

bool PasswordCheck::admit(const Guesses::Guesser& guesser, const std::string& digest) {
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

bool PasswordCheck::is_right(const config::Http& http, const Guesses::Guesser& guesser,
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

}  // namespace segsurf::server
