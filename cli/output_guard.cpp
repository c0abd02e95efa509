#include "cli/output_guard.h"

#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include "config/config.h"
#include "outputs/precious_file.h"
#include "pipeline/base/files.h"
#include "pipeline/formats/text_header.h"

namespace segsurf::cli {
namespace {

std::optional<std::pair<dev_t, ino_t>> place_on_disk(const std::filesystem::path& path) {
  struct stat status {};
  if (stat(path.c_str(), &status) != 0) return {};
  return std::pair{status.st_dev, status.st_ino};
}

}  // namespace

void OutputGuard::protect(const std::filesystem::path& input) {
  for (const std::filesystem::path& file : files_of_input(input)) {
    if (const auto place = place_on_disk(file)) inputs_.insert(*place);
  }
}

void OutputGuard::check(const std::filesystem::path& output) const {
  namespace fs = std::filesystem;
  using config::ConfigError;
  const fs::path folder = output.has_parent_path() ? output.parent_path() : ".";
  if (!fs::is_directory(folder))
    throw ConfigError(
        fmt::format("cannot write {}: there is no folder {}", output.string(), folder.string()));
  if (access(folder.c_str(), W_OK) != 0)
    throw ConfigError(fmt::format("cannot write {}: no permission", output.string()));
  const auto place = place_on_disk(output);
  if (!place) return;
  if (!fs::is_regular_file(output))
    throw ConfigError(fmt::format("cannot write {}: it is not a regular file", output.string()));
  if (written_.contains(*place))
    throw ConfigError(fmt::format("{} has just been written for something else", output.string()));
  if (force_) return;
  const std::string what =
      inputs_.contains(*place) ? "the input" : outputs::describe_if_precious(output);
  if (what.empty()) return;
  throw ConfigError(fmt::format("{} is {}; choose another name, or replace it with --force",
                                output.string(), what));
}

void OutputGuard::write(const std::filesystem::path& output, std::string_view bytes) const {
  check(output);
  write_file(output, bytes);
  if (const auto place = place_on_disk(output)) written_.insert(*place);
}

}  // namespace segsurf::cli
