#include "pipeline/formats/file_kind.h"

#include <algorithm>
#include <array>

#include "pipeline/base/binary_fields.h"
#include "pipeline/base/errors.h"
#include "pipeline/base/text.h"
#include "pipeline/formats/gzip_reader.h"

namespace segsurf {
namespace {

namespace fs = std::filesystem;
using namespace std::string_view_literals;

FileKind kind_by_name(const fs::path& path) {
  const std::string extension = plain_extension(path);
  if (extension == ".nii" || extension == ".hdr") return FileKind::nifti;
  if (extension == ".img" && other_half(path)) return FileKind::nifti;
  if (extension == ".nrrd" || extension == ".nhdr") return FileKind::nrrd;
  if (extension == ".mha" || extension == ".mhd") return FileKind::metaimage;
  if (extension == ".mgz" || extension == ".mgh") return FileKind::mgh;
  if (extension == ".ply") return FileKind::ply;
  return extension == ".stl" ? FileKind::stl : FileKind::unknown;
}

bool starts_as_nifti(std::string_view start) {
  return std::ranges::any_of(std::array{std::endian::little, std::endian::big}, [=](auto order) {
    const auto size = BinaryFields(start, order).get<std::int32_t>(0);
    const std::string_view magic =
        start.substr(std::min<std::size_t>(start.size(), size == 348 ? 344 : 4), 4);
    return size == 348 ? magic == "n+1\0"sv || magic == "ni1\0"sv
                       : size == 540 && (magic == "n+2\0"sv || magic == "ni2\0"sv);
  });
}

/// The format has no magic number, so its first fields must all be plausible.
bool starts_as_mgh(std::string_view start) {
  const BinaryFields fields(start, std::endian::big);
  for (std::size_t axis = 0; axis < 4; ++axis) {
    const auto size = fields.get<std::int32_t>(4, axis);
    if (size < 1 || size > 65535) return false;
  }
  return start.size() > 284 && fields.get<std::int32_t>(0) == 1 &&
         fields.get<std::uint32_t>(20) <= 10 && fields.get<std::uint16_t>(28) <= 1;
}

FileKind kind_of_plain_file(std::string_view start, std::uintmax_t size) {
  if (start.starts_with("NRRD000")) return FileKind::nrrd;
  if (start.starts_with("ObjectType") || start.starts_with("NDims")) return FileKind::metaimage;
  if (start.starts_with("PK\3\4") || start.starts_with("PK\5\6")) return FileKind::zip;
  if (start.starts_with("ply\n") || start.starts_with("ply\r")) return FileKind::ply;
  const std::uintmax_t triangles = BinaryFields(start, std::endian::little).get<std::uint32_t>(80);
  const bool is_stl = (triangles > 0 && size == 84 + 50 * triangles) ||
                      (start.starts_with("solid") && start.find("facet") != std::string_view::npos);
  return is_stl ? FileKind::stl : FileKind::unknown;
}

}  // namespace

FileKind identify_file(const fs::path& path) {
  const FileKind named = kind_by_name(path);
  if (!fs::is_regular_file(path)) return fs::is_directory(path) ? FileKind::unknown : named;
  GzipReader reader(path);
  std::string start;
  try {
    start = reader.read_up_to(544);
  } catch (const InputRefused&) {
    return named;
  }
  const bool is_compressed = reader.is_compressed();
  if (!is_compressed && start.size() >= 132 && start.compare(128, 4, "DICM") == 0)
    return FileKind::dicom;
  if (starts_as_nifti(start)) return FileKind::nifti;
  // The voxels of a pair may start with any bytes.
  if (named == FileKind::nifti && plain_extension(path) == ".img") return named;
  if (starts_as_mgh(start)) return FileKind::mgh;
  if (is_compressed)
    return named == FileKind::nifti || named == FileKind::mgh ? named : FileKind::other_gzip;
  const FileKind found = kind_of_plain_file(start, fs::file_size(path));
  return found == FileKind::unknown ? named : found;
}

std::optional<fs::path> other_half(const fs::path& path) {
  const std::string own = plain_extension(path);
  if (own != ".hdr" && own != ".img") return {};
  const bool is_gzip = to_lower_ascii(path.extension().string()) == ".gz";
  const fs::path stem = path.parent_path() / (is_gzip ? path.stem().stem() : path.stem());
  const std::array extensions =
      own == ".hdr" ? std::array{".img", ".IMG", ".Img"} : std::array{".hdr", ".HDR", ".Hdr"};
  // The half that is packed like this one comes first, since a stale namesake may lie beside it.
  for (const char* packing :
       is_gzip ? std::array{".gz", ".GZ", ""} : std::array{"", ".gz", ".GZ"}) {
    for (const char* extension : extensions) {
      fs::path candidate = stem.string() + extension + packing;
      if (fs::is_regular_file(candidate)) return candidate;
    }
  }
  return {};
}

bool holds_voxels_of_another(const fs::path& path) {
  const std::string extension = plain_extension(path);
  return extension == ".raw" || extension == ".zraw" || (extension == ".img" && other_half(path));
}

std::string plain_extension(const fs::path& path) {
  const fs::path name = to_lower_ascii(path.filename().string());
  return (name.extension() == ".gz" ? name.stem() : name).extension();
}

std::string plain_stem(const fs::path& path) {
  fs::path stem = path.filename();
  // A name may be a UID, whose last part is no extension.
  for (const char* known : {".gz", ".dcm", ".nii", ".hdr", ".img", ".mgz", ".mgh", ".nrrd", ".nhdr",
                            ".mha", ".mhd", ".seg"}) {
    if (to_lower_ascii(stem.extension().string()) == known) stem = stem.stem();
  }
  return stem;
}

}  // namespace segsurf
