#pragma once

#include <sys/types.h>

#include "server/services/meshing/channel.h"
#include "server/services/runner.h"

namespace segsurf::server {

/// A second process of this program, in which voxels are read and meshed. So a job that is
/// cancelled, hangs, crashes or runs out of memory can be ended at any point, and takes nothing
/// with it. The process is started when first needed, and kept for the next job. For one thread.
class WorkerProcess {
 public:
  using Message = Channel::Message;

  WorkerProcess() = default;
  WorkerProcess(const WorkerProcess&) = delete;
  WorkerProcess& operator=(const WorkerProcess&) = delete;
  ~WorkerProcess();

  /// Returns what worker_main.h calls "done". `answer` gets the worker's questions.
  /// \throw JobSetBack if the attempt has to stop, or the process dies. It has then ended.
  /// \throw What the work has thrown, as far as Runner tells exceptions apart.
  Message run(const Message& request, Attempt& attempt,
              const std::function<Message(const Message&)>& answer = {});

 private:
  void start();
  Message converse(const Message& request, Attempt& attempt,
                   const std::function<Message(const Message&)>& answer);
  /// Kills it unless it ends within the time. Returns its status, as waitpid gives it.
  int end(double patience_seconds);

  pid_t process_ = 0;
  std::optional<Channel> channel_;
};

}  // namespace segsurf::server
