#include "server/services/meshing/memory_budget.h"

#include "pipeline/methods/memory_need.h"

namespace segsurf::server {

MemoryBudget::MemoryBudget(std::uint64_t bytes)
    : is_given_(bytes > 0), total_(is_given_ ? bytes : machine_memory_bytes() / 2) {}

void MemoryBudget::share_machine(int processes) {
  if (is_given_) return;
  const std::uint64_t share = std::min(machine_memory_bytes(), physical_memory_bytes() / processes);
  const std::scoped_lock lock(mutex_);
  total_ = share / 2;
  changed_.notify_all();
}

bool MemoryBudget::can_grant(std::list<Request>::const_iterator request) const {
  if (request == requests_.begin()) return true;
  const std::uint64_t for_small = total_ / 4;
  std::uint64_t all = 0;
  std::uint64_t small = 0;
  for (auto each = requests_.begin(); each != std::next(request); ++each) {
    if (each->is_alone) return false;
    all += each->bytes;
    small += each->bytes <= for_small ? each->bytes : 0;
  }
  return all <= total_ - for_small || (request->bytes <= for_small && small <= for_small);
}

std::shared_ptr<const void> MemoryBudget::reserve(const Request& request,
                                                  const std::stop_token& stop) {
  std::unique_lock lock(mutex_);
  const auto own = requests_.insert(requests_.end(), request);
  const bool must_wait = !can_grant(own);
  lock.unlock();
  std::shared_ptr<const void> held(&*own, [this, own](const void*) {
    const std::scoped_lock relock(mutex_);
    requests_.erase(own);
    changed_.notify_all();
  });
  if (!must_wait) return held;
  if (request.on_wait) request.on_wait(true);
  lock.lock();
  const bool is_granted = changed_.wait(lock, stop, [&] { return can_grant(own); });
  lock.unlock();
  if (request.on_wait) request.on_wait(false);
  return is_granted ? held : nullptr;
}

}  // namespace segsurf::server
