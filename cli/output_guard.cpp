#include "cli/output_guard.h"

#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include "config/config.h"
#include "dicom/core/attributes.h"
#include "dicom/output/common_modules.h"
#include "outputs/own_mark.h"
#include "pipeline/base/errors.h"
#include "pipeline/formats/text_header.h"
#include "pipeline/formats/volume_file.h"

namespace segsurf::cli {
namespace {

std::optional<std::pair<dev_t, ino_t>> place_on_disk(const std::filesystem::path& path) {
  struct stat status {};
  if (stat(path.c_str(), &status) != 0) return {};
  return std::pair{status.st_dev, status.st_ino};
}

/// What the file is, if it is worth more than a result; else empty.
std::string describe_if_precious(const std::filesystem::path& file) {
  if (is_volume_file(file)) return "a volume";
  try {
    dicom::ByteReader reader(file);
    if (!dicom::looks_like_dicom(reader)) return {};
    const auto start = dicom::read_start(std::move(reader), DCM_InstitutionName);
    const bool is_result = dicom::is_own_output(*start) &&
                           (!dicom::is_input_class(dicom::raw_text(*start, DCM_SOPClassUID)) ||
                            outputs::is_marked_as_own(file));
    return is_result ? "" : "a DICOM file that is no result of segsurf";
  } catch (const InputRefused&) {
    return "a file that may be DICOM";
  }
}

}  // namespace

void OutputGuard::protect(const std::filesystem::path& input) {
  for (const std::filesystem::path& file : {input, detached_voxels_of(input)}) {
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
  const std::string what = inputs_.contains(*place) ? "the input" : describe_if_precious(output);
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
