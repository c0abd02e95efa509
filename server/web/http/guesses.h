#pragma once

#include <chrono>
#include <map>
#include <string>

namespace segsurf::server {

/// Counts wrong passwords, and tells how long the next guess must wait. For one thread at a time.
///
/// After five for one name from one address, each further one doubles the wait, up to a quarter of
/// an hour. So do twenty from one address, or twenty for one name from anywhere; but those two do
/// not hold up a user at an address from which they have signed in before, so that nobody can lock
/// a colleague out from elsewhere. An hour without a wrong guess wipes a count.
class Guesses {
 public:
  using Time = std::chrono::steady_clock::time_point;

  struct Guesser {
    std::string name;
    std::string address;
  };

  std::chrono::seconds wait_for(const Guesser& guesser, bool has_signed_in_before, Time now) const;
  /// `digest` stands for the password. The same one again is no new guess: browsers repeat theirs.
  void count_wrong(const Guesser& guesser, const std::string& digest, Time now);

 private:
  struct Count {
    int wrong = 0;
    Time last;
    std::string last_digest;
  };

  std::chrono::seconds wait_at(const std::string& key, int allowed, Time now) const;

  std::map<std::string, Count> counts_;
};

}  // namespace segsurf::server
