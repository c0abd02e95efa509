#include "pipeline/methods/nurbs/nurbs_method.h"

#include <fmt/format.h>

#include "pipeline/base/text.h"
#include "pipeline/mesh/partition.h"
#include "pipeline/methods/fitting/fallback.h"
#include "pipeline/methods/fitting/handles.h"
#include "pipeline/methods/fitting/sphere_map.h"
#include "pipeline/methods/nurbs/solids.h"
#include "pipeline/methods/nurbs/trim.h"
#include "pipeline/methods/promise.h"

namespace segsurf::nurbs {
namespace {

/// Of a selection's area. Smaller scraps, as at a box's corner, are left out.
constexpr double kLeastShare = 0.02;

Mesh select(Mesh mesh, const Profile& profile) {
  const auto corners = profile.parameters.find("box_mm");
  if (corners == profile.parameters.end()) return mesh;
  Eigen::AlignedBox3f box(Vec3(corners->second.data()).cast<float>().eval());
  return clip(mesh, box.extend(Vec3(&corners->second.at(3)).cast<float>().eval()));
}

/// Applies each `control_point.COLUMN.ROW`. A pole moves as one.
void edit_controls(Nurbs& surface, const Profile& profile) {
  for (const auto& [key, values] : profile.parameters) {
    const auto words = split(key, '.');
    if (words.front() != "control_point") continue;
    const double column = parse_number(words.at(1)).value();
    const double row = parse_number(words.at(2)).value();
    if (column >= surface.columns() || row >= surface.rows() || values.at(3) <= 0) {
      throw MeshingFailed(fmt::format(
          "{}: expected a weight above 0, and one of the {} columns and {} rows, from 0", key,
          surface.columns(), surface.rows()));
    }
    const bool is_pole = surface.closed && (row == 0 || row + 1 == surface.rows());
    for (int each = 0; each < surface.columns(); ++each) {
      if (each != column && !is_pole) continue;
      Eigen::Vector4d& control = surface.controls[each + surface.columns() * static_cast<int>(row)];
      control.head<3>() += Vec3(values.data());
      control.w() = values.at(3);
    }
  }
}

std::vector<Fit> fit_patches(const Mesh& mesh, double tolerance_mm) {
  std::vector<Fit> fits;
  const Topology topology = analyse_topology(mesh);
  for (const Mesh& patch : split_shells(mesh)) {
    const Topology own = analyse_topology(patch);
    if (measure(patch, own).area_mm2 < kLeastShare * measure(mesh, topology).area_mm2) continue;
    fits.push_back(own.closed ? fit_solid(spherical_shells(patch).front(), tolerance_mm)
                              : fit_patch(patch, tolerance_mm));
    if (fits.back().rms_mm > 2 * tolerance_mm) {
      throw CannotServe(fmt::format(
          "a patch stays {:.2f} mm from it, over twice fit_tolerance_mm; choose a flatter region",
          fits.back().rms_mm));
    }
  }
  if (fits.empty()) throw CannotServe("it is in too many scraps");
  return fits;
}

/// `ways` is from the mesh only if the fits are of a part of the segment.
MeshedSegment certify_fits(std::span<const Fit> fits, const Segment& segment, const Grid& grid,
                           Ways ways, const DeviationLimit& limit) {
  Mesh whole;
  for (const Fit& fit : fits) append(whole, fit.tessellate());
  MeshedSegment meshed;
  if (std::ranges::all_of(fits, [](const Fit& fit) { return fit.surface.closed; })) {
    meshed = certify_alone(std::move(whole), segment.mask, grid);
  } else {
    std::optional<CertifiedSurface> patch = CertifiedSurface::open_patch(std::move(whole));
    if (!patch) throw CannotServe("the result is unsound: it crosses itself");
    meshed.surfaces.push_back(std::move(*patch));
    ways = Ways::from_mesh;
  }
  meshed.surfaces.front() = hold_to_limit(meshed.surfaces.front(), segment, grid, ways, limit);
  return meshed;
}

Profile without_control_points(Profile profile) {
  std::erase_if(profile.parameters,
                [](const auto& entry) { return entry.first.starts_with("control_point."); });
  return profile;
}

}  // namespace

std::vector<MeshedSegment> mesh_with_splines(const Segmentation& segmentation,
                                             const Profile& profile, StageClock& clock) {
  clock.enter(Stage::fit);
  const Grid& grid = segmentation.grid;
  const Profile unmoved = without_control_points(profile);
  const DeviationLimit limit = promise_for(unmoved, segmentation).limit;
  const double tolerance_mm = profile.number("fit_tolerance_mm", grid.voxel_size_mm() / 6);
  auto served = serve_each(segmentation, [&](std::size_t i) {
    const Segment& segment = segmentation.segments[i];
    const Mesh all = surface_of(segment, grid);
    Mesh mesh = select(all, profile);
    const Ways ways = mesh.triangles.size() == all.triangles.size() ? Ways::both : Ways::from_mesh;
    if (mesh.triangles.empty()) throw CannotServe("");
    const bool closed = analyse_topology(mesh).closed;
    const int handles = remove_narrow_handles(mesh);
    const std::vector<Mesh> shells = closed ? solid_shells(mesh) : std::vector<Mesh>();
    std::vector<Fit> fits;
    // The fit must keep the limit by itself. with_fallback holds a moved surface to its own.
    MeshedSegment meshed =
        refine_until_served(closed ? kMostRefinements : 0, profile, [&](int refinements) {
          fits = closed ? fit_solids(shells, tolerance_mm, refinements, grid)
                        : fit_patches(mesh, tolerance_mm);
          return certify_fits(fits, segment, grid, ways, limit);
        });
    Fit& largest = *std::ranges::max_element(
        fits, {}, [](const Fit& fit) { return bounding_box(fit.tessellate()).diagonal().norm(); });
    if (profile != unmoved) {
      edit_controls(largest.surface, profile);
      meshed = certify_fits(fits, segment, grid, ways, {});
    }
    meshed.generation = identify(AlgorithmFamily::deformable_models, "segsurf NURBS fit", profile);
    meshed.figures = {{"rms_mm", std::ranges::max(fits, {}, &Fit::rms_mm).rms_mm},
                      {"control_columns", largest.surface.columns()},
                      {"control_rows", largest.surface.rows()}};
    if (handles > 0) meshed.figures["handles_left_out"] = handles;
    for (Fit& fit : fits) meshed.splines.push_back(std::move(fit.surface));
    return meshed;
  });
  std::vector<MeshedSegment> result =
      with_fallback(std::move(served), segmentation, profile, clock);
  if (result.empty()) throw MeshingFailed("no surface passes through box_mm");
  return result;
}

}  // namespace segsurf::nurbs
