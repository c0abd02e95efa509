#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "pipeline/base/vectors.h"

namespace segsurf {

/// The fields of a NRRD or MetaImage header, for what ITK does not tell. Keys are in small letters.
class TextHeader {
 public:
  /// \throw InputRefused if the header is too long, or a file of its voxels is missing.
  static TextHeader of_nrrd(const std::filesystem::path& path);
  static TextHeader of_metaimage(const std::filesystem::path& path);

  bool has(const std::string& key) const { return fields_.contains(key); }
  /// Empty if absent.
  std::string value(const std::string& key) const;
  /// A field's vectors, written as `(1,0,0) (0,1,0)`.
  /// \throw InputRefused unless there are `count`, of three numbers each.
  std::vector<Vec3> vectors(const std::string& key, std::size_t count) const;
  /// Empty unless the voxels are in other files.
  const std::vector<std::filesystem::path>& data_files() const { return data_files_; }
  /// Its length in the file.
  std::size_t bytes() const { return bytes_; }
  /// The length of a field's one unit, or of its unit for each axis. Without any it is 1 mm.
  /// \throw InputRefused if a unit is unknown.
  Vec3 unit_mm(const std::string& key) const;

 private:
  TextHeader(const std::filesystem::path& path, char separator);
  void find_data_files(const std::filesystem::path& header, const std::string& key,
                       std::optional<int> slices);

  std::map<std::string, std::string> fields_;
  std::size_t bytes_ = 0;
  std::vector<std::filesystem::path> data_files_;
};

/// An input, and the files that it names for its voxels, if it is a header that can be read.
std::vector<std::filesystem::path> files_of_input(const std::filesystem::path& input);

}  // namespace segsurf
