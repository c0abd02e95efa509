#include "pipeline/formats/volume_file.h"

#include <fmt/format.h>

#include "pipeline/base/errors.h"
#include "pipeline/base/limits.h"
#include "pipeline/formats/file_kind.h"
#include "pipeline/formats/volume_header.h"

namespace segsurf {

bool is_volume_file(const std::filesystem::path& path) {
  const FileKind kind = identify_file(path);
  return kind == FileKind::nifti || kind == FileKind::nrrd || kind == FileKind::metaimage ||
         kind == FileKind::mgh;
}

VolumeFile read_volume_file(const std::filesystem::path& path) {
  switch (identify_file(path)) {
    case FileKind::nifti:
      return read_nifti(path);
    case FileKind::nrrd:
      return read_nrrd(path);
    case FileKind::metaimage:
      return read_metaimage(path);
    case FileKind::mgh:
      return read_mgh(path);
    default:
      throw InputRefused("it is no NIfTI, NRRD, MetaImage or FreeSurfer volume");
  }
}

Buffer<float> values_by_plane(const VolumeFile& file) {
  if (file.layers > 1) {
    throw InputRefused(
        fmt::format("it has {} values for each voxel; expected one to threshold", file.layers));
  }
  if (file.voxel_count() > kMaxVolumeBytes / sizeof(float)) {
    throw InputRefused(fmt::format("it has {} voxels; the limit for real values is {}",
                                   file.voxel_count(), kMaxVolumeBytes / sizeof(float)));
  }
  Buffer<float> values(file.voxel_count());
  const std::size_t pixels = static_cast<std::size_t>(file.grid.rows) * file.grid.columns;
  visit_value_type(file.type, [&]<class Value>(Value) {
    const auto* const stored = reinterpret_cast<const Value*>(file.values.data());
    for (int plane = 1; plane + 1 < file.grid.planes(); ++plane) {
      const Value* const from = stored + file.start_of(plane);
      std::transform(from, from + pixels, values.data() + (plane - 1) * pixels,
                     [](Value value) { return static_cast<float>(value); });
    }
  });
  return values;
}

}  // namespace segsurf
