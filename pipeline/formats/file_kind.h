#pragma once

#include <filesystem>
#include <optional>
#include <string>

namespace segsurf {

enum class FileKind {
  unknown,
  dicom,  ///< With its preamble. A bare data set is unknown.
  nifti,  ///< Or Analyze; one file, or either half of a pair.
  nrrd,
  metaimage,
  mgh,
  ply,
  stl,
  zip,
  other_gzip,
};

/// Tells a file's format by its content. The name decides only where the content says nothing, so
/// that a damaged file is refused as what it was meant to be.
FileKind identify_file(const std::filesystem::path& path);

/// The other half of a NIfTI pair, if it is there: the .img of a .hdr, or the .hdr of an .img.
std::optional<std::filesystem::path> other_half(const std::filesystem::path& path);

/// Whether the file is only the voxels of a header beside it: an .img, .raw or .zraw.
bool holds_voxels_of_another(const std::filesystem::path& path);

/// A file's last extension before any ".gz", in small letters.
std::string plain_extension(const std::filesystem::path& path);

/// A file's name without the extensions of the formats that are read, in any case.
std::string plain_stem(const std::filesystem::path& path);

}  // namespace segsurf
