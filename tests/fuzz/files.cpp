// Every file format that is told by its content: NIfTI, FreeSurfer, PLY, STL, a ZIP file of images,
// and our part of reading NRRD and MetaImage headers.

#include <sys/mman.h>
#include <unistd.h>

#include "dicom/input/image_series.h"
#include "pipeline/formats/file_kind.h"
#include "pipeline/formats/mask_folder.h"
#include "pipeline/formats/mesh_file.h"
#include "pipeline/formats/text_header.h"
#include "tests/fuzz/target.h"

namespace {

void read_as_its_kind(const std::filesystem::path& path) {
  using namespace segsurf;
  const ThresholdOptions threshold{1, 1000};
  const FileKind kind = identify_file(path);
  if (kind == FileKind::nifti || kind == FileKind::mgh) {
    read_volume_masks(path, {}, {});
    read_volume_masks(path, threshold, {});
  } else if (kind == FileKind::nrrd) {
    TextHeader::of_nrrd(path).unit_mm("space units");
  } else if (kind == FileKind::metaimage) {
    TextHeader::of_metaimage(path).unit_mm("distanceunits");
  } else if (kind == FileKind::zip || kind == FileKind::dicom) {
    dicom::segment_series(path, threshold, {});
  } else {
    read_mesh_file(path);
  }
}

}  // namespace

void fuzz(std::string_view bytes) {
  const segsurf::Descriptor file(memfd_create("input", 0));
  if (write(file.get(), bytes.data(), bytes.size()) != std::ssize(bytes))
    throw std::logic_error("cannot hold the input");
  try {
    read_as_its_kind("/proc/self/fd/" + std::to_string(file.get()));
  } catch (const std::bad_alloc&) {
    // A header may promise more voxels than the fuzzer allows, and still be within the limit.
  }
}
