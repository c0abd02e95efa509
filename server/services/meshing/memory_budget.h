#pragma once

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <functional>
#include <list>
#include <memory>
#include <mutex>
#include <stop_token>

namespace segsurf::server {

/// Shares memory out among the workers of a process, in the order in which they ask. A quarter is
/// kept for small work, so that it never waits for large. Threads may share it.
class MemoryBudget {
 public:
  /// 0 means half of what the machine or the control group allows.
  explicit MemoryBudget(std::uint64_t bytes);
  /// Unless the bytes were given, the half of the machine is shared out among this many processes.
  void share_machine(int processes);

  struct Request {
    std::uint64_t bytes = 0;
    /// Not even small work runs beside it.
    bool is_alone = false;
    /// It is called with true if the request must wait, and then with false when that is over.
    std::function<void(bool)> on_wait;
  };

  /// Waits until the bytes fit. What never could is granted once all earlier requests have ended.
  /// The bytes are held while the result exists. It is null after a stop request.
  std::shared_ptr<const void> reserve(const Request& request, const std::stop_token& stop);

  std::uint64_t total() const { return total_; }

 private:
  bool can_grant(std::list<Request>::const_iterator request) const;

  bool is_given_;
  std::atomic<std::uint64_t> total_;
  std::mutex mutex_;
  std::condition_variable_any changed_;
  /// Granted and waiting, oldest first.
  std::list<Request> requests_;
};

}  // namespace segsurf::server
