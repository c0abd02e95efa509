// Why these checks prove that no two surfaces overlap: where no triangles cross and the wedges
// around shared edges are in order, the number of other surfaces that enclose a point of a shell is
// the same all over that shell. One chord from each shell then shows that number to be zero. The
// same chord shows which way the shell faces.

#include "pipeline/certify/certify.h"

#include <algorithm>

#include "pipeline/base/disjoint_sets.h"
#include "pipeline/base/parallel.h"
#include "pipeline/certify/crossings.h"
#include "pipeline/certify/enclosure.h"
#include "pipeline/certify/nearness.h"
#include "pipeline/volume/boundary_distance.h"

namespace segsurf {
namespace {

bool is_well_formed(const Mesh& mesh) {
  const auto in_range = [&](const Triangle& t) {
    return std::ranges::max(t) < mesh.points_lps.size();
  };
  const auto is_direction = [](const Vec3f& n) { return n.allFinite() && n != Vec3f::Zero(); };
  return !mesh.triangles.empty() && std::ranges::all_of(mesh.triangles, in_range) &&
         std::ranges::all_of(mesh.points_lps, [](const Vec3f& p) { return p.allFinite(); }) &&
         (mesh.normals.empty() || mesh.normals.size() == mesh.points_lps.size()) &&
         std::ranges::all_of(mesh.normals, is_direction);
}

}  // namespace

std::vector<Voxel> forbidden_changes(const Mask& enclosed, const Mask& wanted, const Grid& grid,
                                     double tolerance_mm) {
  if (enclosed == wanted || std::isinf(tolerance_mm)) return {};
  const Mask changed = unite(subtract(enclosed, wanted), subtract(wanted, enclosed));
  return BoundaryDistance(wanted, grid).beyond(changed, tolerance_mm);
}

class Certifier {
 public:
  Certifier(std::vector<Mesh> meshes, std::span<const Mask* const> masks, const Grid& grid,
            const Promise& promise)
      : meshes_(std::move(meshes)),
        masks_(masks),
        grid_(grid),
        promise_(promise),
        findings_(meshes_.size()) {}

  Verdict run() && {
    Verdict verdict;
    verdict.defects = for_surfaces(&Certifier::check_structure);
    if (!verdict.defects.empty()) return verdict;
    verdict.defects = for_surfaces(&Certifier::check_voxels);
    if (verdict.defects.empty()) verdict.defects = find_far_places();
    // A crossing that a row of voxels runs through also upsets the winding.
    if (verdict.defects.empty() ||
        std::ranges::count(verdict.defects, Flaw::misoriented, &Defect::flaw) > 0)
      check_crossings(verdict.defects);
    if (verdict.defects.empty()) verdict.defects = for_surfaces(&Certifier::check_shells);
    if (!verdict.defects.empty()) return verdict;
    for (std::size_t i = 0; i < meshes_.size(); ++i) {
      verdict.agreements.push_back(compare(findings_[i].enclosure.voxels, *masks_[i]));
      verdict.surfaces.push_back({std::move(meshes_[i]), findings_[i].topology, bodies(i),
                                  Deviation{findings_[i].bound_mm, promise_.limit}});
    }
    return verdict;
  }

 private:
  struct Findings {
    Topology topology;
    Enclosure enclosure;
    double bound_mm = 0;
  };

  std::vector<Defect> for_surfaces(void (Certifier::*check)(std::size_t, std::vector<Defect>&)) {
    return collect<Defect>(meshes_.size(), 1,
                           [&](std::size_t i, auto& defects) { (this->*check)(i, defects); });
  }

  void check_structure(std::size_t i, std::vector<Defect>& defects) {
    if (!is_well_formed(meshes_[i])) {
      defects.push_back({Flaw::malformed, i, {}, {}});
      return;
    }
    const Topology& topology = findings_[i].topology = analyse_topology(meshes_[i]);
    if (topology.unused_points > 0) defects.push_back({Flaw::malformed, i, {}, {}});
    if (!topology.closed) defects.push_back({Flaw::open, i, {}, {}});
    if (!topology.manifold) defects.push_back({Flaw::not_manifold, i, {}, {}});
  }

  void check_voxels(std::size_t i, std::vector<Defect>& defects) {
    const Enclosure& enclosure = findings_[i].enclosure =
        find_enclosure(meshes_[i], findings_[i].topology, grid_);
    if (!enclosure.winds_simply) defects.push_back({Flaw::misoriented, i, {}, {}});
    auto wrong = forbidden_changes(enclosure.voxels, *masks_[i], grid_, promise_.tolerance_mm);
    if (!wrong.empty()) defects.push_back({Flaw::wrong_voxels, i, {}, std::move(wrong)});
  }

  /// A stray shell is mostly far as well, and is named as the cause.
  std::vector<Defect> find_far_places() {
    std::vector<Defect> far = for_surfaces(&Certifier::check_nearness);
    if (far.empty()) return far;
    std::vector<Defect> strays = for_surfaces(&Certifier::check_shells);
    std::erase_if(strays, [](const Defect& defect) { return defect.flaw != Flaw::stray_shell; });
    return strays.empty() ? far : strays;
  }

  void check_nearness(std::size_t i, std::vector<Defect>& defects) {
    Nearness found = nearness_to_voxels(meshes_[i], findings_[i].enclosure.voxels, *masks_[i],
                                        grid_, promise_.limit);
    findings_[i].bound_mm = found.bound_mm;
    if (!found.points.empty()) defects.push_back({Flaw::too_far, i, std::move(found.points), {}});
    if (!found.voxels.empty()) defects.push_back({Flaw::too_far, i, {}, std::move(found.voxels)});
  }

  void check_crossings(std::vector<Defect>& defects) const {
    const Complex complex = weld(meshes_);
    for (const auto& [a, b] : find_crossings(complex, Fans::closed)) {
      const Flaw flaw =
          complex.surfaces[a] == complex.surfaces[b] ? Flaw::self_crossing : Flaw::overlapping;
      for (const std::uint32_t index : {a, b}) {
        const std::uint32_t surface = complex.surfaces[index];
        const auto first = std::ranges::lower_bound(complex.surfaces, surface);
        const Triangle& own =
            meshes_[surface].triangles[index - (first - complex.surfaces.begin())];
        defects.push_back({flaw, surface, {own.begin(), own.end()}, {}});
      }
    }
  }

  void check_shells(std::size_t i, std::vector<Defect>& defects) {
    const Topology& topology = findings_[i].topology;
    std::vector<const Chord*> witnesses(topology.shells);
    for (const Chord& chord : findings_[i].enclosure.chords) {
      for (const std::uint32_t shell : {chord.entry_shell, chord.exit_shell}) {
        const Chord*& best = witnesses[shell];
        if (best == nullptr || chord.exit - chord.entry > best->exit - best->entry) best = &chord;
      }
    }
    std::vector<std::size_t> defect_of(topology.shells, SIZE_MAX);
    for (std::uint32_t shell = 0; shell < topology.shells; ++shell) {
      const Chord* witness = witnesses[shell];
      const auto encloses_it = [&](const Findings& other) {
        return &other != &findings_[i] && overlaps(*witness, other.enclosure.chords);
      };
      if (witness != nullptr && std::ranges::none_of(findings_, encloses_it)) continue;
      defect_of[shell] = defects.size();
      defects.push_back({witness == nullptr ? Flaw::stray_shell : Flaw::overlapping, i, {}, {}});
    }
    for (std::uint32_t point = 0; point < topology.shell_of_point.size(); ++point) {
      const std::size_t defect = defect_of[topology.shell_of_point[point]];
      if (defect != SIZE_MAX) defects[defect].points.push_back(point);
    }
  }

  /// Shells that a chord joins bound the same body.
  std::vector<std::uint32_t> bodies(std::size_t i) const {
    DisjointSets sets(findings_[i].topology.shells);
    for (const Chord& chord : findings_[i].enclosure.chords) {
      sets.unite(chord.entry_shell, chord.exit_shell);
    }
    const auto numbering = std::move(sets).number();
    std::vector<std::uint32_t> body_of_point = findings_[i].topology.shell_of_point;
    for (std::uint32_t& body : body_of_point) body = numbering.set_of[body];
    return body_of_point;
  }

  std::vector<Mesh> meshes_;
  std::span<const Mask* const> masks_;
  const Grid& grid_;
  const Promise& promise_;
  std::vector<Findings> findings_;
};

Verdict certify(std::vector<Mesh> meshes, std::span<const Mask* const> masks, const Grid& grid,
                const Promise& promise) {
  return Certifier(std::move(meshes), masks, grid, promise).run();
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
