#pragma once

#include <sys/types.h>

#include <filesystem>
#include <set>
#include <string_view>

namespace segsurf::cli {

/// Keeps a command from destroying what cannot be made again: its own inputs, a volume, and any
/// DICOM file that is not a result of segsurf.
class OutputGuard {
 public:
  /// With `force`, any regular file may be replaced.
  explicit OutputGuard(bool force) : force_(force) {}

  /// It is known by its content's place on disk, so links and other spellings count too.
  void protect(const std::filesystem::path& input);

  /// \throw config::ConfigError if the file cannot be made, or must not be replaced.
  void check(const std::filesystem::path& output) const;
  /// Checks once more, since a file may have appeared during the work.
  void write(const std::filesystem::path& output, std::string_view bytes) const;

 private:
  bool force_;
  std::set<std::pair<dev_t, ino_t>> inputs_;
  /// In a batch, one input's further files may be named like another's output.
  mutable std::set<std::pair<dev_t, ino_t>> written_;
};

}  // namespace segsurf::cli
