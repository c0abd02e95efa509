#pragma once

#include <mutex>

#include "config/config.h"
#include "server/web/http/guesses.h"
#include "server/web/http/message.h"

namespace segsurf::server {

/// Checks passwords against `http.users`, and slows down those who guess. Threads may share it.
class PasswordCheck {
 public:
  PasswordCheck();

  /// \throw HttpError with 429 if the guesser must wait.
  bool is_right(const config::Http& http, const Guesses::Guesser& guesser,
                const std::string& password);

 private:
  /// Returns whether this password has been right before. \throw HttpError if the guesser must
  /// wait.
  bool admit(const Guesses::Guesser& guesser, const std::string& digest);

  std::string salt_;
  /// Held while a password is checked, so that guesses in parallel are counted one by one.
  std::mutex checking_;
  /// For the members below.
  std::mutex mutex_;
  Guesses guesses_;
  /// By name and address, a digest of the last right password. A hash takes too long to be checked
  /// at each request.
  std::map<std::pair<std::string, std::string>, std::string> known_;
};

}  // namespace segsurf::server
