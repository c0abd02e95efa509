#include "dicom/output/edited.h"

#include <set>

#include "dicom/core/attributes.h"
#include "dicom/core/statements.h"
#include "dicom/core/uids.h"
#include "dicom/output/common_modules.h"
#include "dicom/output/result_identity.h"
#include "dicom/output/surface_mesh.h"

namespace segsurf::dicom {
namespace {

void replace_surface(const CertifiedSurface& certified, DcmItem& surface) {
  write_mesh(certified.mesh(), measure_point_distances(certified.mesh()), IndexLists::long_lists,
             surface);
  put(surface, DCM_FiniteVolume, certified.closed() ? "YES" : "NO");
  put(surface, DCM_Manifold, certified.closed() ? "YES" : "NO");
  state_deviation(certified.deviation(), surface);
  put(surface, DCM_SurfaceProcessing, "NO");
  for (const DcmTagKey& tag : {DCM_SurfaceProcessingRatio, DCM_SurfaceProcessingDescription,
                               DCM_SurfaceProcessingAlgorithmIdentificationSequence}) {
    surface.findAndDeleteElement(tag);
  }
}

void replace_algorithm(Algorithm algorithm, DcmItem& reference) {
  const DcmTagKey tag = DCM_SegmentSurfaceGenerationAlgorithmIdentificationSequence;
  DcmItem* const earlier = first_item(reference, tag);
  if (earlier != nullptr && raw_text(*earlier, DCM_AlgorithmName).starts_with("segsurf "))
    algorithm.parameters =
        corrected_parameters(algorithm.parameters, raw_text(*earlier, DCM_AlgorithmParameters));
  put(reference, tag, "");
  add_algorithm(reference, tag, algorithm);
}

}  // namespace

std::unique_ptr<DcmDataset> make_edited(DcmDataset& original,
                                        const std::map<std::size_t, CertifiedSurface>& replacements,
                                        const Algorithm& algorithm) {
  const InstanceReference old{sop::kSurfaceSegmentation, raw_text(original, DCM_SOPInstanceUID),
                              raw_text(original, DCM_SeriesInstanceUID)};
  Sha256 digest;
  digest.add_field(old.sop_instance).add_field(algorithm.version).add_field(algorithm.parameters);
  for (const auto& [index, certified] : replacements) add_surface(digest, certified);
  const std::string identity = digest.hex();
  auto out = std::make_unique<DcmDataset>(original);
  for (const DcmTagKey& tag :
       {DCM_DigitalSignaturesSequence, DCM_MACParametersSequence, DCM_ReferencedSeriesSequence})
    out->findAndDeleteElement(tag);
  put(*out, DCM_SOPInstanceUID, derive_uid(identity, "edited instance"));
  put(*out, DCM_SeriesInstanceUID, derive_uid(identity, "edited series"));
  put(*out, DCM_SeriesDescription, "Surfaces, edited by hand (" + version_mark(identity) + ")");
  put(*out, DCM_ContentDescription, "Surfaces, edited by hand");
  write_equipment(*out);
  write_times(*out);
  std::set<std::string> numbers;
  const std::vector<DcmItem*> surfaces = items(*out, DCM_SurfaceSequence);
  for (const auto& [index, certified] : replacements) {
    replace_surface(certified, *surfaces.at(index));
    numbers.insert(raw_text(*surfaces[index], DCM_SurfaceNumber));
  }
  for (DcmItem* const segment : items(*out, DCM_SegmentSequence)) {
    for (DcmItem* const reference : items(*segment, DCM_ReferencedSurfaceSequence)) {
      if (!numbers.contains(raw_text(*reference, DCM_ReferencedSurfaceNumber))) continue;
      replace_algorithm(algorithm, *reference);
      add_reference(*reference, DCM_SegmentSurfaceSourceInstanceSequence, old);
      if (raw_text(*segment, DCM_SegmentAlgorithmType) == "AUTOMATIC")
        put(*segment, DCM_SegmentAlgorithmType, "SEMIAUTOMATIC");
    }
  }
  std::vector<InstanceReference> cited = read_common_references(original);
  cited.push_back(old);
  write_common_references(*out, cited);
  return out;
}

}  // namespace segsurf::dicom
