#pragma once

#include <exception>
#include <filesystem>
#include <string>

#include "pipeline/base/errors.h"

namespace segsurf::cli {

int exit_status_of(const std::exception& error);
std::string message_of(const std::exception& error);

/// Prints the message and returns the exit status.
int report_failure(const std::exception& error);

/// \throw config::ConfigError if there is no such file or folder.
void require_existing(const std::filesystem::path& path);

/// Calls `read`, and puts the file's name in front of any refusal.
template <class Read>
auto reading(const std::filesystem::path& file, const Read& read) {
  require_existing(file);
  try {
    return read();
  } catch (const InputRefused& refusal) {
    throw InputRefused(file.string() + ": " + refusal.what());
  }
}

}  // namespace segsurf::cli
