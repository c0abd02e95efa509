#pragma once

#include <condition_variable>
#include <cstdint>
#include <list>
#include <memory>
#include <mutex>
#include <stop_token>

#include "pipeline/volume/segmentation.h"

namespace segsurf::server {

/// Shares memory out among the jobs of a process, in the order in which they ask. Threads may share
/// it.
class MemoryBudget {
 public:
  /// 0 means half of what the machine or the control group allows.
  explicit MemoryBudget(std::uint64_t bytes);

  /// Waits until the bytes fit; more than the whole budget is granted once nothing else is. They
  /// are held while the result exists. It is null after a stop request.
  std::shared_ptr<const void> reserve(std::uint64_t bytes, const std::stop_token& stop);

  std::uint64_t total() const { return total_; }

 private:
  std::uint64_t total_;
  std::mutex mutex_;
  std::condition_variable_any changed_;
  /// Granted and waiting, oldest first.
  std::list<std::uint64_t> requests_;
};

/// About the most that meshing it takes.
std::uint64_t estimate_meshing_bytes(const Segmentation& segmentation);

}  // namespace segsurf::server
