// An output as the spool keeps it: a folder of numbered files with an index, which appears whole or
// not at all and never changes.
#pragma once

#include <filesystem>
#include <optional>

#include "outputs/format.h"

namespace segsurf::server {

/// Files are made under this name, and given another when they leave.
inline constexpr std::string_view kUsualStem = "model";

struct StoredOutput {
  struct File {
    std::filesystem::path path;
    /// Empty for a DICOM instance, which has the other three.
    std::string name;
    std::string sop_class;
    std::string series;
    std::string uid;
  };
  std::filesystem::path folder;
  std::vector<File> files;
  /// What it lacks or had to assume, and what is certified of a solid.
  std::vector<std::string> notes;
  /// Those of outputs/own_mark.h that its instances bear.
  std::vector<std::string> marks;
};

/// Where an output goes that had to do without the source images. It is kept apart, so that a later
/// try can still make the whole one.
std::filesystem::path without_images(const std::filesystem::path& folder);

/// It does nothing if the folder is there already. \throw std::system_error
void store_output(const std::filesystem::path& folder, outputs::Product product,
                  const std::vector<std::string>& notes);

/// Nothing if it has not been made.
std::optional<StoredOutput> find_output(const std::filesystem::path& folder);

/// Of "model_back.png" and "job-7", "job-7_back.png"; and with no stem, "back.png".
std::string with_stem(const std::string& name, std::string_view stem);

/// An instance of a stored output. Its large values are read only as they are needed.
std::shared_ptr<DcmDataset> read_instance(const std::filesystem::path& file);

}  // namespace segsurf::server
