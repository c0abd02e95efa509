#pragma once

#include "cli/commands.h"
#include "config/config.h"
#include "dicom/input/reference.h"
#include "pipeline/formats/segment_terms.h"
#include "pipeline/volume/threshold.h"

namespace segsurf::cli {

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
  /// All but a SEG or RT Structure Set, whose segments are chosen before their masks are read.
  std::optional<dicom::Source> read_whole(const std::filesystem::path& input,
                                          const Profile& profile) const;
  void choose_segments(std::span<const int> numbers, dicom::Source& source) const;

  std::optional<dicom::Reference> reference_;
  LabelTable labels_;
  std::optional<ThresholdOptions> threshold_;
  std::string series_;
  bool combines_ = false;
  config::Patterns segments_;
};

/// Whether a profile also takes surfaces as its input.
bool fits_surfaces(const Profile& profile);

/// The SOP class of a DICOM file; none if it is another kind of file.
/// \throw InputRefused if it is damaged.
std::optional<std::string> sop_class_of(const std::filesystem::path& file);

/// The whole data set if the file is a Surface Segmentation, else null.
/// \throw InputRefused
std::shared_ptr<DcmDataset> read_if_surfaces(const std::filesystem::path& file);

/// The file that was named, else the default one if there is any.
std::filesystem::path config_file(const std::filesystem::path& named);
/// The defaults, if there is no file.
config::Config load_config(const std::filesystem::path& named);

}  // namespace segsurf::cli
