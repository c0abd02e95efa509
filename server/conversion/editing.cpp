#include "server/conversion/editing.h"

#include <fmt/format.h>

#include "dicom/input/mesh_source.h"
#include "dicom/output/edited.h"
#include "pipeline/base/version.h"
#include "pipeline/mesh/partition.h"
#include "pipeline/methods/fitting/fallback.h"

namespace segsurf::server {
namespace {

/// More take minutes to fit, and are specks rather than anatomy.
constexpr std::size_t kMostShells = 16;

double to_micrometres(double mm) {
  return std::round(1000 * mm) / 1000;
}

/// \throw CannotServe
CertifiedSurface certify_without_mask(const Mesh& mesh) {
  const Segmentation own = dicom::make_mesh_source({{.mesh = mesh}}, nullptr).segmentation;
  return certify_alone(mesh, own.segments[0].mask, own.grid).surfaces.front();
}

}  // namespace

SegmentEdit::SegmentEdit(const dicom::SurfaceFile& file, const dicom::StoredSegment& segment,
                         const rag::FitOptions& options)
    : number_(segment.number),
      parameters_(fmt::format("segment={} fit_tolerance_mm={} sigma={}", number_,
                              options.tolerance_mm,
                              options.sigma ? fmt::to_string(*options.sigma) : "auto")) {
  try {
    std::vector<std::pair<std::size_t, Mesh>> found;
    for (const std::size_t i : segment.surfaces) {
      before_[i] = std::make_shared<const Mesh>(merge_equal_points(file.surfaces[i].mesh));
      for (Mesh& shell : spherical_shells(*before_[i])) found.emplace_back(i, std::move(shell));
    }
    if (found.empty()) fail("it has no triangles");
    if (found.size() > kMostShells)
      fail(
          fmt::format("it has {} pieces and cavities, and the limit is {}; min_island_mm3 and "
                      "fill_cavities in the profile remove some",
                      found.size(), kMostShells));
    for (const auto& [surface, shell] : found) shells_.push_back({surface, {shell, options}});
  } catch (const CannotServe& error) {
    fail(error.what());
  }
}

void SegmentEdit::fail(std::string_view reason) const {
  throw MeshingFailed(fmt::format("segment {} cannot be edited so: {}", number_, reason));
}

std::size_t SegmentEdit::pull(rag::Attractor attractor) {
  if (++pulls_ > kMostPulls) fail(fmt::format("one edit takes at most {} pulls", kMostPulls));
  attractor = {attractor.centre_lps.unaryExpr(&to_micrometres), to_micrometres(attractor.radius_mm),
               attractor.drag_mm.unaryExpr(&to_micrometres)};
  parameters_ += fmt::format(" pull={}:{}:{}", fmt::join(attractor.centre_lps, ","),
                             attractor.radius_mm, fmt::join(attractor.drag_mm, ","));
  std::size_t moved = 0;
  for (Shell& shell : shells_) moved += shell.fit.attract(attractor);
  return moved;
}

EditResult SegmentEdit::finish(DcmDataset& original) const {
  std::map<std::size_t, Mesh> meshes;
  for (const Shell& shell : shells_) append(meshes[shell.surface], shell.fit.tessellate());
  MeshedSegment meshed{.generation = {AlgorithmFamily::manual_processing,
                                      "segsurf rational Gaussian surface editing",
                                      std::string(version()), parameters_}};
  std::map<std::size_t, CertifiedSurface> replacements;
  try {
    Mesh whole;
    for (const auto& [index, mesh] : meshes) {
      meshed.surfaces.push_back(
          certify_without_mask(mesh)
              .held_to(*before_.at(index), Deviation::From::earlier_surface, Ways::both, {})
              .value());
      replacements.emplace(index, meshed.surfaces.back());
      append(whole, mesh);
    }
    // Pieces that are surfaces of their own must not run into each other either.
    if (meshes.size() > 1) certify_without_mask(whole);
  } catch (const CannotServe& error) {
    fail(error.what());
  }
  return {dicom::make_edited(original, replacements, meshed.generation), std::move(meshed)};
}

}  // namespace segsurf::server
