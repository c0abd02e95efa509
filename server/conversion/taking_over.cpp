#include "server/conversion/taking_over.h"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "dicom/core/attributes.h"
#include "dicom/core/uids.h"
#include "dicom/input/surface_reader.h"
#include "pipeline/base/errors.h"
#include "pipeline/base/text.h"
#include "pipeline/base/version.h"

namespace segsurf::server {
namespace {

CertifiedSurface certify_stored(const dicom::SurfaceFile& file,
                                const dicom::StoredSegment& segment) {
  const auto refuse = [&segment](std::string_view fault) {
    return InputRefused(
        fmt::format("segment {} {}; `segsurf verify` tells more", segment.number, fault));
  };
  bool claims_volume = false;
  for (const std::size_t i : segment.surfaces) {
    if (!file.surfaces[i].false_claims.empty()) throw refuse("makes a false claim");
    claims_volume = claims_volume || file.surfaces[i].finite_volume == "YES";
  }
  const Mesh mesh = dicom::whole_mesh(file, segment);
  if (mesh.triangles.empty()) throw refuse("has no triangles");
  std::optional<CertifiedSurface> surface = CertifiedSurface::solid(mesh);
  if (!surface && !claims_volume) surface = CertifiedSurface::open_patch(mesh);
  if (!surface) throw refuse("is not sound");
  return *std::move(surface);
}

}  // namespace

std::string check_and_report(DcmDataset& surfaces) {
  const std::string uid = dicom::raw_text(surfaces, DCM_SOPInstanceUID);
  // They become the names of files, and parts of URLs.
  for (const DcmTagKey& tag : {DCM_SOPInstanceUID, DCM_SeriesInstanceUID}) {
    if (!dicom::looks_like_uid(dicom::raw_text(surfaces, tag)))
      throw InputRefused(fmt::format("expected a UID in {}", dicom::name_of(tag)));
  }
  const dicom::SurfaceFile file = dicom::read_surfaces(surfaces);
  if (!file.false_claims.empty()) throw InputRefused(file.false_claims.front());
  const std::vector<Part> parts = dicom::to_parts(file);
  Json segments = Json::array();
  std::size_t triangles = 0;
  for (const dicom::StoredSegment& segment : file.segments) {
    const std::size_t place = segments.size();
    if (std::cmp_not_equal(segment.number, place + 1))
      throw InputRefused("expected segments that are numbered from 1, and have all its surfaces");
    const CertifiedSurface surface = certify_stored(file, segment);
    triangles += surface.mesh().triangles.size();
    // Each has a layer of its own, since they are not checked to be clear of each other.
    segments.push_back(
        {{"number", segment.number},
         {"source_number", segment.number},
         {"label", segment.label},
         {"colour", colour_text(parts.at(place).colour)},
         {"mesh_volume_mm3", surface.closed() ? Json(surface.measures().volume_mm3) : Json()},
         {"area_mm2", surface.measures().area_mm2},
         {"triangles", surface.mesh().triangles.size()},
         {"points", surface.mesh().points_lps.size()},
         {"surfaces", segment.surfaces.size()},
         {"pieces", surface.measures().pieces},
         {"genus", surface.genus()},
         {"layer", place},
         {"closed", surface.closed()},
         {"fallback", ""},
         {"edited", segment.algorithm_name.ends_with(" editing")},
         {"algorithm",
          {{"name", printable(segment.algorithm_name)},
           {"version", printable(dicom::raw_text(surfaces, DCM_SoftwareVersions))},
           {"family", ""},
           {"parameters", printable(segment.algorithm_parameters)}}}});
    clear_voxel_figures(segments.back());
  }
  const Json report{
      {"version", version()},
      {"profile", ""},
      {"sop_instance_uid", uid},
      {"triangles", triangles},
      {"warnings",
       {"no job of this queue has made these surfaces; the node found them sound, but has "
        "no voxels to check the distances that they state"}},
      {"seconds", {{"total", 0}}},
      {"segments", segments}};
  return report.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

void clear_voxel_figures(Json& segment) {
  for (const char* key : {"voxels", "voxel_volume_mm3", "wrong_voxels", "dice", "touches_edge"})
    segment[key] = nullptr;
}

}  // namespace segsurf::server
