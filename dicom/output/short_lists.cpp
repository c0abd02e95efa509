#include "dicom/core/attributes.h"
#include "dicom/core/statements.h"
#include "dicom/core/uids.h"
#include "dicom/input/surface_reader.h"
#include "dicom/output/derived.h"
#include "dicom/output/surface_mesh.h"
#include "pipeline/certify/inspect.h"
#include "pipeline/mesh/partition.h"

namespace segsurf::dicom {

std::unique_ptr<DcmDataset> make_16_bit_surfaces(DcmDataset& surfaces) {
  const SurfaceFile file = read_surfaces(surfaces);
  const std::string identity = raw_text(surfaces, DCM_SOPInstanceUID);
  auto out = std::make_unique<DcmDataset>(surfaces);
  put(*out, DCM_SOPInstanceUID, derive_uid(identity, "16-bit instance"));
  put(*out, DCM_SeriesInstanceUID, derive_uid(identity, "16-bit series"));
  put(*out, DCM_SurfaceSequence, "");
  const std::vector<DcmItem*> old_surfaces = items(surfaces, DCM_SurfaceSequence);
  const std::vector<DcmItem*> old_segments = items(surfaces, DCM_SegmentSequence);
  const std::vector<DcmItem*> segments = items(*out, DCM_SegmentSequence);
  std::int64_t number = 0;
  for (std::size_t i = 0; i < segments.size(); ++i) {
    const std::vector<DcmItem*> old_references =
        items(*old_segments[i], DCM_ReferencedSurfaceSequence);
    put(*segments[i], DCM_ReferencedSurfaceSequence, "");
    const std::int64_t before = number;
    for (std::size_t k = 0; k < file.segments[i].surfaces.size(); ++k) {
      const std::size_t index = file.segments[i].surfaces[k];
      const std::vector<Mesh> parts = partition(file.surfaces[index].mesh, UINT16_MAX);
      for (const Mesh& part : parts) {
        DcmItem& surface = add_item(*out, DCM_SurfaceSequence) = *old_surfaces[index];
        put_integer(surface, DCM_SurfaceNumber, ++number);
        write_mesh(part, measure_point_distances(part), IndexLists::retired_16_bit, surface);
        put_integer(add_item(*segments[i], DCM_ReferencedSurfaceSequence) = *old_references[k],
                    DCM_ReferencedSurfaceNumber, number);
        if (parts.size() == 1) continue;
        state_shared_deviation(surface);
        const Inspection truth = inspect(part);
        put(surface, DCM_FiniteVolume, truth.finite_volume ? "YES" : "NO");
        put(surface, DCM_Manifold, truth.manifold ? "YES" : "NO");
      }
    }
    put_integer(*segments[i], DCM_SurfaceCount, number - before);
  }
  put_integer(*out, DCM_NumberOfSurfaces, number);
  return out;
}

}  // namespace segsurf::dicom
