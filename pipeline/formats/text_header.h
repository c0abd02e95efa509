#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>

#include "pipeline/base/vectors.h"

namespace segsurf {

/// The fields of a NRRD or MetaImage header, for what ITK does not tell. Keys are in small letters.
class TextHeader {
 public:
  /// \throw InputRefused if the header is too long, or the file of its voxels is missing.
  static TextHeader of_nrrd(const std::filesystem::path& path);
  static TextHeader of_metaimage(const std::filesystem::path& path);

  bool has(const std::string& key) const { return fields_.contains(key); }
  /// Empty if absent.
  std::string value(const std::string& key) const;
  /// The length of a field's one unit, or of its unit for each axis. Without any it is 1 mm.
  /// \throw InputRefused if a unit is unknown.
  Vec3 unit_mm(const std::string& key) const;

 private:
  TextHeader(const std::filesystem::path& path, char separator);
  void check_data_file(const std::filesystem::path& header, const std::string& key) const;

  std::map<std::string, std::string> fields_;
};

}  // namespace segsurf
