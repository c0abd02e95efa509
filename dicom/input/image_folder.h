#pragma once

#include <filesystem>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "dicom/input/images.h"

namespace segsurf::dicom {

/// The DICOM files of one series.
struct FoundSeries {
  /// Of its first file.
  std::shared_ptr<DcmDataset> header;
  std::vector<ImageFile> files;
  std::size_t frames = 0;
  /// Whether they are grey-scale slices with a place in the patient: no scout, dose or screenshot.
  bool is_slices = false;
};

/// What a PACS exports: a folder with any subfolders, a ZIP file, or one file.
class ImageFolder {
 public:
  /// Reads the header of every file.
  /// \throw InputRefused if a DICOM file is damaged, or there are too many files.
  explicit ImageFolder(const std::filesystem::path& path);

  /// The one series of slices, or the one with this Series Number or Series Instance UID.
  /// \throw InputRefused with a list of them, if there are several or it is not there.
  const FoundSeries& slices(const std::string& wanted) const;
  /// Likewise, but if there are no slices, any series that has a study and a frame of reference.
  /// \throw InputRefused also if there are several patients.
  const FoundSeries& reference(const std::string& wanted) const;

  /// What was passed over to use this series, for a warning. Empty if nothing was.
  std::string passed_over(const FoundSeries& used) const;

 private:
  void add(const ImageFile& file);
  void set_apart_odd_images();

  std::vector<FoundSeries> series_;
  /// Indices into series_. One series' images may fall into several, by their kind and shape.
  std::map<std::string, std::vector<std::size_t>> by_uid_;
  std::set<std::string> patients_;
  std::size_t other_files_ = 0;
};

}  // namespace segsurf::dicom
