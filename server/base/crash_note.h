// Tells a crash from a kill. When the process dies of a fault of its own, it notes which piece of
// work the faulting thread had in hand, so that whoever recovers that work knows what to blame.
#pragma once

#include <filesystem>
#include <string>

namespace segsurf::server {

/// From now on, a crash appends the token of its thread's Suspect, if it has one, to this file.
void note_crashes_in(const std::filesystem::path& file);

/// Whether a process that ends by this signal has crashed, and not been killed.
bool is_crash_signal(int signal);

/// Names the work of the thread that makes it, for as long as it exists.
class Suspect {
 public:
  explicit Suspect(std::string token);
  Suspect(const Suspect&) = delete;
  Suspect& operator=(const Suspect&) = delete;
  ~Suspect();

 private:
  std::string token_;
};

}  // namespace segsurf::server
