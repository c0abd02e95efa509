#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <string>

namespace segsurf::server {

/// How a delivery is tried again after doubts: failures that may be its object's own fault, but may
/// as well be an archive's bad hour.
struct Patience {
  static constexpr int kLeastDoubts = 5;
  static constexpr double kLongestWaitSeconds = 1800;

  double first_wait_seconds = 0;
  double total_seconds = 0;

  /// \pre `doubts` is at least 1.
  double wait_after(int doubts) const {
    return std::min(std::ldexp(first_wait_seconds, std::min(doubts - 1, 30)),
                    std::max(kLongestWaitSeconds, first_wait_seconds));
  }

  /// Only the waits after doubts count, so an outage before them uses none of it up.
  bool is_spent_after(int doubts) const {
    double waited = 0;
    for (int earlier = 1; earlier < doubts; ++earlier) waited += wait_after(earlier);
    return doubts >= kLeastDoubts && waited >= total_seconds;
  }
};

/// By the name of a destination. An empty one stands for the least patience.
using PatienceOf = std::function<Patience(const std::string&)>;

}  // namespace segsurf::server
