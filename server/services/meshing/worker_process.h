#pragma once

#include <sys/types.h>

#include <functional>
#include <optional>

#include "server/services/meshing/channel.h"

namespace segsurf::server {

/// A worker's process was killed from outside, so its task is not at fault.
class WorkerKilled : public std::runtime_error {
 public:
  WorkerKilled() : std::runtime_error("its worker was killed from outside") {}
};

/// A second process of this program, in which all heavy work is done. So a task that is cancelled,
/// hangs, crashes or runs out of memory can be ended at any point, and takes nothing with it. The
/// process is started when first needed, and kept for the next task. For one thread at a time.
class WorkerProcess {
 public:
  using Message = Channel::Message;

  WorkerProcess() = default;
  WorkerProcess(const WorkerProcess&) = delete;
  WorkerProcess& operator=(const WorkerProcess&) = delete;
  ~WorkerProcess();

  /// Returns what worker_main.h calls "done". `check` is called many times a second, and ends the
  /// process by throwing. `answer` gets the worker's questions.
  /// \throw WorkerKilled, or std::runtime_error if the process dies otherwise.
  /// \throw What the work has thrown, as far as Runner tells exceptions apart.
  Message run(const Message& request, const std::function<void()>& check,
              const std::function<Message(const Message&)>& answer = {});

 private:
  void start();
  Message converse(const Message& request, const std::function<void()>& check,
                   const std::function<Message(const Message&)>& answer);
  /// Kills it unless it ends within the time. Returns its status, as waitpid gives it.
  int end(double patience_seconds);

  pid_t process_ = 0;
  std::optional<Channel> channel_;
};

}  // namespace segsurf::server
