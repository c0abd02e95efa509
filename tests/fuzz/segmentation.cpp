// SEG and RT Structure Set, in every transfer syntax. Small ones are meshed and written too.

#include "dicom/core/encode.h"
#include "dicom/output/surface_writer.h"
#include "pipeline/methods/methods.h"
#include "tests/fuzz/target.h"

void fuzz(std::string_view bytes) {
  using namespace segsurf;
  const Profile profile{.contour_resolution_mm = 2};
  dicom::DicomFile file{dicom::ByteReader(bytes)};
  dicom::Source source = dicom::describe_source(file);
  dicom::read_masks(file, profile, source);
  std::int64_t voxels = 0;
  for (const Segment& segment : source.segmentation.segments) voxels += segment.mask.voxel_count();
  if (voxels > 60) return;
  try {
    StageClock clock;
    const auto meshed = mesh_segmentation(source.segmentation, profile, clock);
    dicom::encode_file(
        *dicom::make_surface_segmentation(source, meshed, {source.content_digest(), "ü"}));
  } catch (const MeshingFailed&) {
  }
}
