#include "server/base/crash_note.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <climits>
#include <csignal>
#include <mutex>
#include <vector>

namespace segsurf::server {
namespace {

constexpr std::array kCrashSignals{SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGTRAP};

// A signal handler may touch nothing that allocates or locks.
std::array<char, PATH_MAX> note_path{};
std::array<struct sigaction, NSIG> earlier_actions{};
thread_local const std::string* suspect_token = nullptr;

void on_crash(int signal, siginfo_t* details, void* /*context*/) {
  const bool is_sent = details->si_code <= 0;
  if (suspect_token != nullptr && (!is_sent || details->si_pid == getpid())) {
    const int note = open(note_path.data(), O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC, 0600);
    if (note >= 0 && write(note, suspect_token->data(), suspect_token->size()) > 0) close(note);
  }
  // The earlier action then ends the process: a fault happens again once this returns.
  sigaction(signal, &earlier_actions[signal], nullptr);
  if (is_sent || signal == SIGTRAP) raise(signal);
}

/// Lets the handler run when the thread's own stack has overflowed.
class SpareStack {
 public:
  SpareStack() {
    stack_t present{};
    sigaltstack(nullptr, &present);
    if ((present.ss_flags & SS_DISABLE) == 0) return;  // A sanitizer has given it one.
    bytes_.resize(std::size_t{1} << 16U);
    const stack_t spare{.ss_sp = bytes_.data(), .ss_size = bytes_.size()};
    sigaltstack(&spare, nullptr);
  }
  SpareStack(const SpareStack&) = delete;
  SpareStack& operator=(const SpareStack&) = delete;
  ~SpareStack() {
    const stack_t none{.ss_flags = SS_DISABLE};
    if (!bytes_.empty()) sigaltstack(&none, nullptr);
  }

 private:
  std::vector<char> bytes_;
};

}  // namespace

void note_crashes_in(const std::filesystem::path& file) {
  note_path = {};
  file.string().copy(note_path.data(), note_path.size() - 1);
  static std::once_flag once;
  std::call_once(once, [] {
    struct sigaction action {};
    action.sa_sigaction = on_crash;
    action.sa_flags = SA_SIGINFO | SA_ONSTACK;
    for (const int signal : kCrashSignals) sigaction(signal, &action, &earlier_actions.at(signal));
  });
}

bool is_crash_signal(int signal) {
  return std::ranges::count(kCrashSignals, signal) > 0;
}

Suspect::Suspect(std::string token) : token_(std::move(token)) {
  static thread_local const SpareStack stack;
  suspect_token = &token_;
}

Suspect::~Suspect() {
  suspect_token = nullptr;
}

}  // namespace segsurf::server
