#include "server/conversion/correcting/organ_fit.h"

#include <fmt/format.h>

#include "config/profiles.h"
#include "dicom/core/statements.h"
#include "pipeline/base/errors.h"
#include "pipeline/certify/nearness.h"
#include "pipeline/mesh/operations.h"
#include "pipeline/mesh/partition.h"
#include "pipeline/methods/fitting/fallback.h"

namespace segsurf::server {
namespace {

/// More take minutes to fit, and are specks rather than anatomy.
constexpr std::size_t kMostShells = 16;
constexpr double kUsualLimitMm = 5;
/// A finer bound takes long to prove, and tells nothing more.
constexpr double kLeastDeviationMm = 0.05;

double limit_for(const dicom::StoredSegment& segment) {
  const std::string_view profile = dicom::profile_in(segment.algorithm_parameters);
  return profile.empty() ? kUsualLimitMm
                         : config::parse_profile(profile).max_deviation_mm.value_or(kUsualLimitMm);
}

}  // namespace

OrganFit::OrganFit(const dicom::SurfaceFile& file, const dicom::StoredSegment& segment,
                   const rag::FitOptions& options)
    : number_(segment.number),
      settings_(fmt::format("fit_tolerance_mm={} sigma={}", options.tolerance_mm,
                            options.sigma ? fmt::to_string(*options.sigma) : "auto")),
      usual_limit_mm_(limit_for(segment)) {
  const Mesh before = merge_equal_points(dicom::whole_mesh(file, segment));
  try {
    if (before.triangles.empty()) throw CannotServe("it has no triangles");
    const std::vector<Mesh> found = spherical_shells(before);
    if (found.size() > kMostShells) {
      throw CannotServe(fmt::format("it has {} pieces and cavities, and the limit is {}",
                                    found.size(), kMostShells));
    }
    for (const Mesh& shell : found) shells_.emplace_back(shell, options);
  } catch (const CannotServe& error) {
    throw MeshingFailed(
        fmt::format("segment {} cannot be fitted by rag: {}; the local method takes any shape",
                    number_, error.what()));
  }
  deviation_mm_ =
      nearness_to_mesh(tessellate(), before, Ways::both, kLeastDeviationMm, {}).bound_mm;
}

std::size_t OrganFit::pull(const Edit& edit) {
  if (pulls_.size() == kMostEdits) throw too_many_edits();
  pulls_.push_back(edit);
  std::size_t moved = 0;
  for (rag::RagSurface& shell : shells_)
    moved += shell.attract({edit.centre_lps, edit.radius_mm.value(), edit.way_mm});
  return moved;
}

Mesh OrganFit::tessellate() const {
  Mesh whole;
  for (const rag::RagSurface& shell : shells_) append(whole, shell.tessellate());
  return whole;
}

}  // namespace segsurf::server
