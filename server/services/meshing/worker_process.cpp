#include "server/services/meshing/worker_process.h"

#include <fmt/format.h>
#include <spawn.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstring>
#include <fstream>

#include "pipeline/base/errors.h"
#include "server/base/crash_note.h"
#include "server/base/waiting.h"
#include "server/services/meshing/worker_main.h"

namespace segsurf::server {
namespace {

/// How many processes the kernel has killed for lack of memory, in any control group.
std::int64_t count_memory_kills() {
  std::ifstream counters("/proc/vmstat");
  std::string name;
  for (std::int64_t count = 0; counters >> name >> count;) {
    if (name == "oom_kill") return count;
  }
  return 0;
}

/// Keeps the worker's own words, where std::system_error would add the code's again.
class WorkerSystemError : public std::system_error {
 public:
  WorkerSystemError(int number, const std::string& text)
      : std::system_error(number, std::generic_category()), text_(text) {}
  const char* what() const noexcept override { return text_.what(); }

 private:
  std::runtime_error text_;
};

[[noreturn]] void throw_again(const Channel::Message& outcome) {
  const std::string kind = outcome.at("error");
  const std::string text = outcome.at("text");
  if (kind == "refused") throw InputRefused(text);
  if (kind == "failed") throw MeshingFailed(text);
  if (kind == "memory") throw std::bad_alloc();
  if (kind == "system") throw WorkerSystemError(outcome.at("number"), text);
  throw std::runtime_error(text);
}

[[noreturn]] void throw_death(int status, bool has_memory_run_out) {
  if (WIFEXITED(status))
    throw std::runtime_error(fmt::format("its worker ended with {}", WEXITSTATUS(status)));
  const int signal = WTERMSIG(status);
  if (is_crash_signal(signal))
    throw std::runtime_error(fmt::format("its worker crashed (SIG{})", sigabbrev_np(signal)));
  if (signal == SIGKILL && has_memory_run_out) throw std::bad_alloc();
  throw WorkerKilled();
}

}  // namespace

WorkerProcess::~WorkerProcess() {
  constexpr double kPatienceSeconds = 5;
  if (channel_) end(kPatienceSeconds);
}

WorkerProcess::Message WorkerProcess::run(const Message& request,
                                          const std::function<void()>& check,
                                          const std::function<Message(const Message&)>& answer) {
  // An idle worker says nothing, unless it has been killed.
  if (channel_ && channel_->wait(0)) end(0);
  if (!channel_) start();
  const std::int64_t memory_kills = count_memory_kills();
  Message outcome;
  try {
    outcome = converse(request, check, answer);
  } catch (const Channel::Closed&) {
    throw_death(end(1), count_memory_kills() > memory_kills);
  } catch (const std::exception&) {
    end(0);
    throw;
  }
  if (outcome.contains("error")) throw_again(outcome);
  return std::move(outcome.at("done"));
}

void WorkerProcess::start() {
  std::array<int, 2> ends{};
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0)
    throw std::system_error(errno, std::generic_category(), "cannot start a worker");
  Descriptor ours(ends[0]);
  const Descriptor theirs(ends[1]);
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, theirs.get(), STDIN_FILENO);
  posix_spawn_file_actions_addclosefrom_np(&actions, STDERR_FILENO + 1);
  std::string name = "segsurf";
  std::string argument(kWorkerArgument);
  const std::array<char*, 3> arguments{name.data(), argument.data(), nullptr};
  // This path is the running program even after an upgrade has replaced its file.
  const int error =
      posix_spawn(&process_, "/proc/self/exe", &actions, nullptr, arguments.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) throw std::system_error(error, std::generic_category(), "cannot start a worker");
  channel_.emplace(std::move(ours));
}

WorkerProcess::Message WorkerProcess::converse(
    const Message& request, const std::function<void()>& check,
    const std::function<Message(const Message&)>& answer) {
  constexpr double kCheckSeconds = 0.05;
  channel_->send(request);
  for (;;) {
    check();
    if (!channel_->wait(kCheckSeconds)) continue;
    Message message = channel_->receive();
    if (!message.contains("ask")) return message;
    const Message reply = answer(message);
    check();
    channel_->send(reply);
  }
}

int WorkerProcess::end(double patience_seconds) {
  channel_.reset();
  int status = 0;
  for (const auto deadline = seconds_from_now(patience_seconds); Clock::now() < deadline;) {
    if (waitpid(process_, &status, WNOHANG) != 0) return status;
    pause(0.002, {});
  }
  kill(process_, SIGKILL);
  while (waitpid(process_, &status, 0) < 0 && errno == EINTR) {
  }
  return status;
}

}  // namespace segsurf::server
