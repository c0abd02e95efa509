#pragma once

#include <filesystem>
#include <optional>

#include "dicom/input/source.h"
#include "pipeline/volume/stack.h"

namespace segsurf::dicom {

/// The DICOM series that gives a patient, a study and a frame of reference to an input without
/// them.
class Reference {
 public:
  /// Reads a file, folder or ZIP file. `series` is as for ImageFolder.
  /// \throw InputRefused if it has several patients or series, or no study and frame of reference.
  Reference(const std::filesystem::path& path, const std::string& series);

  const std::shared_ptr<DcmDataset>& header() const { return header_; }

  /// Adds a warning if voxels lie outside the images, as those of a mask that has lost its origin
  /// or belongs to another scan do.
  void check_extent(Source& source) const;

 private:
  std::shared_ptr<DcmDataset> header_;
  /// None if the series has no slices.
  std::optional<FrameStack> images_;
  /// One image that was named by itself tells nothing of the others' depths.
  bool is_whole_series_ = false;
  bool has_irregular_images_ = false;
};

}  // namespace segsurf::dicom
