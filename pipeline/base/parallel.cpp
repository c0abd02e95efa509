#include "pipeline/base/parallel.h"

#include <algorithm>

#if defined(SEGSURF_THREAD_SANITIZER)
#include <atomic>
#include <future>
#include <vector>
#else
#include <oneapi/tbb/info.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>
#include <oneapi/tbb/task_group.h>
#endif

namespace segsurf {
namespace {

#if defined(SEGSURF_THREAD_SANITIZER)
// ThreadSanitizer cannot see the synchronisation inside Debian's oneTBB. Plain threads let it check
// the loop bodies with no suppressions.
void run_tasks(std::size_t tasks, const std::function<void(std::size_t)>& task) {
  std::atomic<std::size_t> next{0};
  const auto drain = [&] {
    for (std::size_t i = next++; i < tasks; i = next++) task(i);
  };
  auto helper = std::async(std::launch::async, drain);
  drain();
  helper.get();
}

void run_in_arena(int /*threads*/, const std::function<void()>& work) {
  work();
}
#else
void run_tasks(std::size_t tasks, const std::function<void(std::size_t)>& task) {
  // By default an exception in an outer loop also cancels the loops within its other tasks. Those
  // would return as if they were done, and their callers would go on with half a result.
  tbb::task_group_context own_fate(tbb::task_group_context::isolated);
  tbb::parallel_for(std::size_t{0}, tasks, task, own_fate);
}

void run_in_arena(int threads, const std::function<void()>& work) {
  const int cores = tbb::info::default_concurrency();
  tbb::task_arena(threads > 0 ? std::min(threads, cores) : cores).execute(work);
}
#endif

}  // namespace

void for_chunks(std::size_t count, std::size_t grain,
                const std::function<void(std::size_t, std::size_t)>& body) {
  if (count == 0) return;
  if (count <= grain) {
    body(0, count);
    return;
  }
  run_tasks(chunk_count(count, grain),
            [&](std::size_t chunk) { body(chunk * grain, std::min(count, (chunk + 1) * grain)); });
}

void with_threads(int threads, const std::function<void()>& work) {
  run_in_arena(threads, work);
}

}  // namespace segsurf
