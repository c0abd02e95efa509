#pragma once

#include "cli/commands.h"
#include "config/config.h"
#include "dicom/input/source.h"
#include "pipeline/formats/segment_terms.h"
#include "pipeline/volume/threshold.h"

namespace segsurf::cli {

/// Reads any kind of input as the options of `convert` say.
class InputReader {
 public:
  InputReader() = default;
  /// \throw config::ConfigError
  explicit InputReader(const ConvertArguments& arguments);

  /// \throw InputRefused
  dicom::Source read(const std::filesystem::path& input, const Profile& profile) const;

 private:
  std::shared_ptr<DcmDataset> reference_;
  LabelTable labels_;
  std::optional<ThresholdOptions> threshold_;
};

/// Whether a profile also takes surfaces as its input.
bool fits_surfaces(const Profile& profile);

/// The whole data set if the file is a Surface Segmentation, else null.
/// \throw InputRefused
std::shared_ptr<DcmDataset> read_if_surfaces(const std::filesystem::path& file);

/// The file that was named, else the default one if there is any.
std::filesystem::path config_file(const std::filesystem::path& named);
/// The defaults, if there is no file.
config::Config load_config(const std::filesystem::path& named);

}  // namespace segsurf::cli
