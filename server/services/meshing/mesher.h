#pragma once

#include "server/services/meshing/memory_budget.h"
#include "server/services/meshing/worker_process.h"

namespace segsurf::server {

/// A job's second step: has its input converted as planned, and stores the result and the report.
/// For one thread.
class Mesher {
 public:
  Mesher(Services& services, MemoryBudget& budget) : services_(services), budget_(budget) {}
  void mesh(Attempt& attempt);

 private:
  Channel::Message convert_to(const std::string& file, Attempt& attempt);
  std::shared_ptr<const void> reserve_memory(std::uint64_t bytes, Attempt& attempt);

  Services& services_;
  MemoryBudget& budget_;
  WorkerProcess worker_;
};

}  // namespace segsurf::server
