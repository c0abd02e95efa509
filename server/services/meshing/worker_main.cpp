#include "server/services/meshing/worker_main.h"

#include <malloc.h>
#include <poll.h>
#include <sys/prctl.h>
#include <unistd.h>

#include <atomic>
#include <fstream>
#include <thread>

#include "pipeline/base/errors.h"
#include "server/services/meshing/tasks.h"

namespace segsurf::server {
namespace {

using Message = Channel::Message;

Message do_task(Channel& node, const Message& request) {
  static const std::map<std::string, Message (*)(Channel&, const Message&)> known{
      {"mesh", tasks::mesh},
      {"take_over", tasks::take_over},
      {"carry_over", tasks::carry_over},
      {"take_fingerprints", tasks::take_fingerprints},
      {"compare", tasks::compare},
      {"make_outputs", tasks::make_outputs},
      {"zip_outputs", tasks::zip_outputs}};
  try {
    return {{"done", known.at(request.at("task"))(node, request)}};
  } catch (const InputRefused& error) {
    return {{"error", "refused"}, {"text", error.what()}};
  } catch (const MeshingFailed& error) {
    return {{"error", "failed"}, {"text", error.what()}};
  } catch (const std::bad_alloc&) {
    return {{"error", "memory"}, {"text", ""}};
  } catch (const std::system_error& error) {
    return {{"error", "system"}, {"text", error.what()}, {"number", error.code().value()}};
  } catch (const std::exception& error) {
    return {{"error", "other"}, {"text", error.what()}};
  }
}

}  // namespace

void serve_as_worker() {
  prctl(PR_SET_NAME, "segsurf-worker");
  // When memory runs out, the kernel is to pick a worker and not the node.
  std::ofstream("/proc/self/oom_score_adj") << 500;
  std::atomic<bool> is_busy = false;
  const std::jthread orphan_watch([&is_busy] {
    pollfd entry{STDIN_FILENO, POLLRDHUP, 0};
    while (poll(&entry, 1, -1) < 0 && errno == EINTR) {
    }
    if (is_busy) _exit(0);
  });
  Channel node{Descriptor(dup(STDIN_FILENO))};
  try {
    for (;;) {
      const Message request = node.receive();
      is_busy = true;
      const Message outcome = do_task(node, request);
      is_busy = false;
      node.send(outcome);
      malloc_trim(0);  // A large job's memory goes back to the system.
    }
  } catch (const Channel::Closed&) {
    // The node has stopped.
  }
}

}  // namespace segsurf::server
