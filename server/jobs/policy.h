// How long to wait before something is tried again, and when to give up.
#pragma once

#include <algorithm>
#include <cmath>
#include <map>
#include <string>

#include "config/config.h"

namespace segsurf::server {

/// What is due now is dated this much earlier, so that rounding cannot make it wait.
inline constexpr double kClockSlackSeconds = 0.01;

/// `first` after one failure, and twice as long after each further one, up to `longest`.
inline double doubled_wait(int failures, double first, double longest) {
  return std::min(std::ldexp(first, std::clamp(failures - 1, 0, 30)), longest);
}

/// Work that was cut off from outside is never given up. But a kill cannot be told from one that
/// the work brought on, so the pause grows until such work takes the node down only now and then.
inline double wait_after_interruptions(int interruptions) {
  constexpr double kLongestSeconds = 1800;
  return std::min(0.2 * (std::pow(1.5, interruptions) - 1), kLongestSeconds);
}

/// How a delivery is tried again after doubtful attempts: failures that may be its object's own
/// fault, but may as well be an archive's bad hour.
struct Patience {
  static constexpr int kLeastAttempts = 5;
  static constexpr double kLongestWaitSeconds = 1800;

  double first_wait_seconds = 0;
  double total_seconds = 0;

  double wait_after(int attempts) const {
    return doubled_wait(attempts, first_wait_seconds,
                        std::max(kLongestWaitSeconds, first_wait_seconds));
  }

  /// Only the waits after such attempts count, so an outage before them uses none of it up.
  bool is_spent_after(int attempts) const {
    double waited = 0;
    for (int earlier = 1; earlier < attempts; ++earlier) waited += wait_after(earlier);
    return attempts >= kLeastAttempts && waited >= total_seconds;
  }
};

/// What the queue needs to know of a destination.
struct DestinationPolicy {
  /// Changes whenever the place changes, or what is sent there.
  std::string address;
  Patience patience;
  /// For this long after a result has arrived, no other job sends it again.
  double resend_seconds = 0;
  /// As place_of gives it.
  std::string place;
  /// Whether it gets rejection notes.
  bool withdraws = false;
  /// It counts as down once it has failed for this long.
  double down_after_seconds = 0;
  bool is_folder = false;
};

/// By name.
using Destinations = std::map<std::string, DestinationPolicy>;

/// One that is not configured has no address, and the least patience.
inline DestinationPolicy policy_of(const Destinations& destinations, const std::string& name) {
  const auto found = destinations.find(name);
  return found == destinations.end() ? DestinationPolicy() : found->second;
}

/// A digest of where a destination is, whatever is sent there and however.
std::string place_of(const config::Destination& destination);

Destinations destinations_of(const config::Config& config);

}  // namespace segsurf::server
