#include "cli/failure.h"

#include <fmt/format.h>

#include "cli/commands.h"
#include "config/config.h"
#include "pipeline/base/text.h"

namespace segsurf::cli {

int exit_status_of(const std::exception& error) {
  if (dynamic_cast<const config::ConfigError*>(&error) != nullptr) return kWrongUsage;
  return dynamic_cast<const InputRefused*>(&error) != nullptr ? kInputRefused : kFailed;
}

std::string message_of(const std::exception& error) {
  return dynamic_cast<const std::bad_alloc*>(&error) != nullptr ? "out of memory"
                                                                : printable(error.what());
}

int report_failure(const std::exception& error) {
  std::fputs(fmt::format("segsurf: {}\n", message_of(error)).c_str(), stderr);
  return exit_status_of(error);
}

void require_existing(const std::filesystem::path& path) {
  if (!std::filesystem::exists(path))
    throw config::ConfigError(path.string() + ": no such file or folder");
}

}  // namespace segsurf::cli
