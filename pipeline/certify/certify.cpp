#include "pipeline/certify/certify.h"

#include <algorithm>

#include "pipeline/base/disjoint_sets.h"
#include "pipeline/certify/certifier.h"
#include "pipeline/certify/crossings.h"
#include "pipeline/certify/enclosure.h"
#include "pipeline/certify/nearness.h"
#include "pipeline/certify/nesting.h"
#include "pipeline/volume/boundary_distance.h"

namespace segsurf {

std::vector<Voxel> forbidden_changes(const Mask& enclosed, const Mask& wanted, const Grid& grid,
                                     double tolerance_mm) {
  if (enclosed == wanted || std::isinf(tolerance_mm)) return {};
  const Mask changed = unite(subtract(enclosed, wanted), subtract(wanted, enclosed));
  return BoundaryDistance(wanted, grid).beyond(changed, tolerance_mm);
}

Verdict certify(std::vector<Mesh> meshes, std::span<const Mask* const> masks, const Grid& grid,
                const Promise& promise) {
  return Certifier(masks, grid, promise, Certifier::Search::first_cause).certify(std::move(meshes));
}

Verdict certify(std::vector<Mesh> meshes, std::span<const Mask* const> masks, const Grid& grid,
                double tolerance_mm) {
  return certify(std::move(meshes), masks, grid, promise_for_tolerance(grid, tolerance_mm));
}

Agreement compare(const Mask& enclosed, const Mask& wanted) {
  const std::int64_t missed = enclosed == wanted ? 0 : subtract(wanted, enclosed).voxel_count();
  const std::int64_t common = wanted.voxel_count() - missed;
  const std::int64_t both = enclosed.voxel_count() + wanted.voxel_count();
  return {both - 2 * common,
          both == 0 ? 1 : 2 * static_cast<double>(common) / static_cast<double>(both)};
}

std::string_view describe(Flaw flaw) {
  switch (flaw) {
    case Flaw::malformed:
      return "it is empty, or has a bad index, an unused point, a coordinate that is not finite or "
             "a normal without a direction";
    case Flaw::open:
      return "it is open or inconsistently wound";
    case Flaw::not_manifold:
      return "it is not a manifold";
    case Flaw::self_crossing:
      return "it crosses itself";
    case Flaw::misoriented:
      return "a shell faces the wrong way";
    case Flaw::overlapping:
      return "it overlaps another surface";
    case Flaw::stray_shell:
      return "a shell lies between the rows of voxels";
    case Flaw::wrong_voxels:
      return "it does not enclose its segment's voxels";
    case Flaw::too_far:
      return "it is farther from the boundary of its segment's voxels than the limit allows";
  }
  return "";
}

CertifiedSurface::CertifiedSurface(Mesh mesh, const Topology& topology,
                                   std::vector<std::uint32_t> body_of_point,
                                   std::optional<Deviation> deviation)
    : mesh_(std::move(mesh)),
      measures_(measure(mesh_, topology)),
      genus_(topology.closed ? topology.genus : 0),
      closed_(topology.closed),
      body_of_point_(std::move(body_of_point)),
      deviation_(std::move(deviation)) {}

std::optional<CertifiedSurface> CertifiedSurface::solid(Mesh mesh) {
  if (!is_well_formed(mesh)) return {};
  const Topology topology = analyse_topology(mesh);
  if (!topology.closed || !topology.manifold || topology.unused_points > 0 ||
      !find_crossings(weld({&mesh, 1}), Fans::closed).empty() ||
      !shells_face_outward(mesh, topology))
    return {};
  const std::vector<ShellPlace> places = nest_shells(mesh, topology);
  DisjointSets bodies(topology.shells);
  for (std::uint32_t shell = 0; shell < topology.shells; ++shell) {
    if (places[shell].is_cavity) bodies.unite(shell, places[shell].parent.value_or(shell));
  }
  const auto numbering = std::move(bodies).number();
  std::vector<std::uint32_t> body_of_point = topology.shell_of_point;
  for (std::uint32_t& body : body_of_point) body = numbering.set_of[body];
  return CertifiedSurface(std::move(mesh), topology, std::move(body_of_point), std::nullopt);
}

std::optional<CertifiedSurface> CertifiedSurface::open_patch(Mesh mesh) {
  if (!is_well_formed(mesh)) return {};
  const Topology topology = analyse_topology(mesh);
  if (topology.closed || !topology.manifold || topology.unused_points > 0 ||
      !find_crossings(weld({&mesh, 1}), Fans::any).empty())
    return {};
  CertifiedSurface patch(std::move(mesh), topology, topology.shell_of_point, std::nullopt);
  patch.measures_.volume_mm3 = 0;
  return patch;
}

std::optional<CertifiedSurface> CertifiedSurface::held_to(const Mask& mask, const Grid& grid,
                                                          Ways ways,
                                                          const DeviationLimit& limit) const {
  const bool both_ways = closed_ && ways == Ways::both;
  const Nearness found =
      both_ways
          ? nearness_to_voxels(mesh_, find_enclosure(mesh_, analyse_topology(mesh_), grid).voxels,
                               mask, grid, limit)
          : nearness_of_patch(mesh_, mask, grid, limit);
  if (!found.holds()) return {};
  CertifiedSurface held = *this;
  held.deviation_ = {found.bound_mm, limit, Deviation::From::voxels, both_ways};
  return held;
}

std::optional<CertifiedSurface> CertifiedSurface::held_to(const Mesh& reference,
                                                          Deviation::From from, Ways ways,
                                                          const DeviationLimit& limit) const {
  const double least_mm = std::max(1e-3 * bounding_box(reference).diagonal().norm(), 1e-6);
  const Nearness found = nearness_to_mesh(mesh_, reference, ways, least_mm, limit);
  if (!found.holds()) return {};
  CertifiedSurface held = *this;
  held.deviation_ = {found.bound_mm, limit, from, ways == Ways::both};
  return held;
}

std::vector<CertifiedSurface> CertifiedSurface::split() const {
  std::vector<Mesh> parts(std::ranges::max(body_of_point_) + 1);
  std::vector<std::uint32_t> index(body_of_point_.size());
  for (std::size_t point = 0; point < index.size(); ++point) {
    Mesh& part = parts[body_of_point_[point]];
    index[point] = static_cast<std::uint32_t>(part.points_lps.size());
    part.points_lps.push_back(mesh_.points_lps[point]);
    if (!mesh_.normals.empty()) part.normals.push_back(mesh_.normals[point]);
  }
  for (const auto& [a, b, c] : mesh_.triangles) {
    parts[body_of_point_[a]].triangles.push_back({index[a], index[b], index[c]});
  }
  std::optional<Deviation> deviation = deviation_;
  if (deviation && parts.size() > 1) deviation->shared = true;
  std::vector<CertifiedSurface> bodies;
  for (Mesh& part : parts) {
    const Topology topology = analyse_topology(part);
    std::vector<std::uint32_t> one_body(part.points_lps.size(), 0);
    bodies.push_back({std::move(part), topology, std::move(one_body), deviation});
  }
  std::ranges::stable_sort(bodies, std::greater(),
                           [](const CertifiedSurface& body) { return body.measures().volume_mm3; });
  return bodies;
}

}  // namespace segsurf
