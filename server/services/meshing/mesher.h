#pragma once

#include "server/services/meshing/memory_budget.h"
#include "server/services/meshing/worker_process.h"
#include "server/services/runner.h"

namespace segsurf::server {

/// A job's second step: has its input converted as planned, has an earlier correction carried over
/// if one fits, and stores the results and their reports. For one thread.
class Mesher {
 public:
  Mesher(Services& services, MemoryBudget& budget) : services_(services), budget_(budget) {}
  void mesh(Attempt& attempt);

 private:
  using Message = Channel::Message;

  Message run(const Message& request, Attempt& attempt);
  std::shared_ptr<const void> reserve_memory(std::uint64_t bytes, Attempt& attempt);
  void complete_fingerprints(Attempt& attempt);
  StoredResult convert_to(const std::string& file, Attempt& attempt);
  std::optional<CarriedCorrection> carry_to(const std::string& file, const StoredResult& result,
                                            Attempt& attempt);

  Services& services_;
  MemoryBudget& budget_;
  WorkerProcess worker_;
};

}  // namespace segsurf::server
