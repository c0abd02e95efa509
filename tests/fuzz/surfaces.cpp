// Surface Segmentations, as `verify` and the exports read them.

#include "dicom/core/dicom_file.h"
#include "dicom/input/surface_reader.h"
#include "pipeline/certify/inspect.h"
#include "tests/fuzz/target.h"

void fuzz(std::string_view bytes) {
  using namespace segsurf;
  dicom::DicomFile file{dicom::ByteReader(bytes)};
  file.read_rest();
  const dicom::SurfaceFile surfaces = dicom::read_surfaces(file.header());
  for (const dicom::StoredSurface& surface : surfaces.surfaces) inspect(surface.mesh);
  export_model(dicom::to_parts(surfaces), static_cast<MeshFormat>(bytes.size() % 5), "model");
}
