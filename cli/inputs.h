#pragma once

#include "cli/commands.h"
#include "config/config.h"
#include "conversion/any_input.h"

namespace segsurf::cli {

using conversion::fits_surfaces;
using conversion::read_if_surfaces;
using conversion::sop_class_of;

/// Reads any kind of input as the options of `convert` say.
class InputReader {
 public:
  /// \throw config::ConfigError if the options do not suit each other, or the input.
  explicit InputReader(const InputArguments& arguments);

  /// `numbers` chooses segments, if --segments does not.
  /// \throw InputRefused
  dicom::Source read(const std::filesystem::path& input, const Profile& profile,
                     std::span<const int> numbers = {}) const;

 private:
  void choose_segments(std::span<const int> numbers, dicom::Source& source) const;

  conversion::InputOptions options_;
  config::Patterns segments_;
};

/// The file that was named, else the default one if there is any.
std::filesystem::path config_file(const std::filesystem::path& named);
/// The defaults, if there is no file.
config::Config load_config(const std::filesystem::path& named);

}  // namespace segsurf::cli
