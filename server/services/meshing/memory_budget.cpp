#include "server/services/meshing/memory_budget.h"

#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <numeric>

namespace segsurf::server {
namespace {

std::uint64_t available_bytes() {
  auto bytes = static_cast<std::uint64_t>(sysconf(_SC_PHYS_PAGES)) *
               static_cast<std::uint64_t>(sysconf(_SC_PAGESIZE));
  std::string group;
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    if (line.starts_with("0::")) group = line.substr(3);
  }
  for (const std::string& file : {"/sys/fs/cgroup" + group + "/memory.max",
                                  std::string("/sys/fs/cgroup/memory/memory.limit_in_bytes")}) {
    std::uint64_t limit = 0;
    if (std::ifstream(file) >> limit) bytes = std::min(bytes, limit);
  }
  return bytes;
}

}  // namespace

MemoryBudget::MemoryBudget(std::uint64_t bytes)
    : total_(bytes > 0 ? bytes : available_bytes() / 2) {}

std::shared_ptr<const void> MemoryBudget::reserve(std::uint64_t bytes,
                                                  const std::stop_token& stop) {
  std::unique_lock lock(mutex_);
  const auto request = requests_.insert(requests_.end(), bytes);
  const bool granted = changed_.wait(lock, stop, [&] {
    return request == requests_.begin() ||
           std::accumulate(requests_.begin(), request, bytes) <= total_;
  });
  lock.unlock();
  const std::shared_ptr<const void> held(&*request, [this, request](const void*) {
    const std::scoped_lock relock(mutex_);
    requests_.erase(request);
    changed_.notify_all();
  });
  return granted ? held : nullptr;
}

std::uint64_t estimate_meshing_bytes(const Segmentation& segmentation) {
  // Above the peak of each profile on each benchmark input; see docs/operations.md.
  constexpr std::uint64_t kBytesPerFace = 450;
  std::uint64_t faces = 0;
  for (const Segment& segment : segmentation.segments) faces += count_boundary_faces(segment.mask);
  return kBytesPerFace * faces;
}

}  // namespace segsurf::server
