// Start here to read the certifier. It trusts nothing about how a mesh was made, and works on the
// 32-bit coordinates that will be written. Each check relies on those before it:
//
// 1. Structure  mesh/topology  Each surface is well formed, closed and a manifold.
// 2. Voxels     enclosure      It faces outward, and encloses its voxel centres and no others,
//                              except for those within the tolerance of their boundary.
// 3. Nearness   nearness       It and its voxels' boundary are within the limit of each other.
// 4. Crossings  crossings      No two triangles cross, in one surface or in two.
// 5. Shells     this file      Each shell is met by a row of voxels, and is in no other surface.
//
// A shell is a connected part of a surface. A chord is a stretch of a row that lies inside a
// surface. A wedge is the inside of a surface around one of its edges.
//
// The invariant is that this class gives out surfaces only when all five checks have found nothing.
// Checks 1 to 3 concern one surface, and are kept while it stays bit for bit the same; 4 and 5
// always run again. A mesh that has no voxels takes another way: see CertifiedSurface::solid().
//
// Why these checks prove that no two surfaces overlap: where no triangles cross and the wedges
// around shared edges are in order, the number of other surfaces that enclose a point of a shell is
// the same all over that shell. One chord from each shell then shows that number to be zero. And
// since a row meets each shell, check 2 has seen which way each faces.

#include "pipeline/certify/certifier.h"

#include <algorithm>
#include <cassert>
#include <stdexcept>

#include "pipeline/base/disjoint_sets.h"
#include "pipeline/base/parallel.h"
#include "pipeline/certify/crossings.h"
#include "pipeline/certify/nearness.h"

namespace segsurf {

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

Certifier::Certifier(std::span<const Mask* const> masks, const Grid& grid, Promise promise,
                     Search search)
    : masks_(masks),
      grid_(grid),
      promise_(std::move(promise)),
      search_(search),
      meshes_(masks.size()),
      findings_(masks.size()) {}

Verdict Certifier::certify(std::vector<Mesh> meshes) {
  if (meshes.size() != masks_.size())
    throw std::invalid_argument("expected one mesh for each mask");
  for (std::size_t i = 0; i < meshes.size(); ++i) {
    const Mesh& before = meshes_.at(i);
    if (meshes[i].points_lps != before.points_lps || meshes[i].triangles != before.triangles ||
        meshes[i].normals != before.normals) {
      findings_[i] = {};
    }
  }
  meshes_ = std::move(meshes);
  Verdict verdict{.defects = find_defects()};
  if (!verdict.defects.empty()) return verdict;
  for (std::size_t i = 0; i < meshes_.size(); ++i) {
    assert(findings_[i].passed_alone);
    verdict.agreements.push_back(compare(findings_[i].enclosure.voxels, *masks_[i]));
    verdict.surfaces.push_back({std::move(meshes_[i]), findings_[i].topology, body_of_each_point(i),
                                Deviation{findings_[i].bound_mm, promise_.limit}});
    findings_[i] = {};
  }
  return verdict;
}

std::vector<Defect> Certifier::find_defects() {
  std::vector<Defect> defects = check_each_surface(&Certifier::check_structure);
  if (!defects.empty()) return defects;
  defects = check_each_surface(&Certifier::check_voxels);
  if (defects.empty() || search_ == Search::thorough) {
    std::ranges::move(find_far_places(), std::back_inserter(defects));
    for (Findings& findings : findings_) findings.passed_alone = findings.is_near;
    for (const Defect& defect : defects) findings_[defect.surface].passed_alone = false;
  }
  if (defects.empty()) check_crossings(0, meshes_.size(), defects);
  // A crossing that a row of voxels runs through also upsets the winding, and is the cause to name.
  for (std::size_t i = 0; i < meshes_.size(); ++i) {
    if (!findings_[i].enclosure.winds_simply) check_crossings(i, 1, defects);
  }
  return defects.empty() ? check_each_surface(&Certifier::check_shells) : defects;
}

std::vector<Defect> Certifier::check_each_surface(Check check) {
  return collect<Defect>(meshes_.size(), 1,
                         [&](std::size_t i, auto& defects) { (this->*check)(i, defects); });
}

void Certifier::check_structure(std::size_t i, std::vector<Defect>& defects) {
  if (findings_[i].passed_alone) return;
  if (!is_well_formed(meshes_[i])) {
    defects.push_back({Flaw::malformed, i, {}, {}});
    return;
  }
  const Topology& topology = findings_[i].topology = analyse_topology(meshes_[i]);
  if (topology.unused_points > 0) defects.push_back({Flaw::malformed, i, {}, {}});
  if (!topology.closed) defects.push_back({Flaw::open, i, {}, {}});
  if (!topology.manifold) defects.push_back({Flaw::not_manifold, i, {}, {}});
}

void Certifier::check_voxels(std::size_t i, std::vector<Defect>& defects) {
  if (findings_[i].passed_alone) return;
  const Enclosure& enclosure = findings_[i].enclosure =
      find_enclosure(meshes_[i], findings_[i].topology, grid_);
  if (!enclosure.winds_simply)
    defects.push_back({Flaw::misoriented, i, enclosure.miswound_points, {}});
  auto wrong = forbidden_changes(enclosure.voxels, *masks_[i], grid_, promise_.tolerance_mm);
  if (!wrong.empty()) defects.push_back({Flaw::wrong_voxels, i, {}, std::move(wrong)});
}

/// A stray shell is mostly far as well, and is named as the cause.
std::vector<Defect> Certifier::find_far_places() {
  std::vector<Defect> far = check_each_surface(&Certifier::check_nearness);
  if (far.empty()) return far;
  std::vector<Defect> strays = check_each_surface(&Certifier::check_shells);
  std::erase_if(strays, [](const Defect& defect) { return defect.flaw != Flaw::stray_shell; });
  return strays.empty() ? far : strays;
}

void Certifier::check_nearness(std::size_t i, std::vector<Defect>& defects) {
  // Nearness presumes that inside and outside are known.
  if (findings_[i].passed_alone || !findings_[i].enclosure.winds_simply) return;
  Nearness found = nearness_to_voxels(meshes_[i], findings_[i].enclosure.voxels, *masks_[i], grid_,
                                      promise_.limit);
  findings_[i].bound_mm = found.bound_mm;
  findings_[i].is_near = found.holds();
  if (!found.points.empty()) defects.push_back({Flaw::too_far, i, std::move(found.points), {}});
  if (!found.voxels.empty()) defects.push_back({Flaw::too_far, i, {}, std::move(found.voxels)});
}

void Certifier::check_crossings(std::size_t first_surface, std::size_t surfaces,
                                std::vector<Defect>& defects) const {
  const Complex complex = weld(std::span(meshes_).subspan(first_surface, surfaces));
  for (const auto& [a, b] : find_crossings(complex, Fans::closed)) {
    const Flaw flaw =
        complex.surfaces[a] == complex.surfaces[b] ? Flaw::self_crossing : Flaw::overlapping;
    for (const std::uint32_t index : {a, b}) {
      const std::size_t surface = first_surface + complex.surfaces[index];
      const auto first = std::ranges::lower_bound(complex.surfaces, complex.surfaces[index]);
      const Triangle& own = meshes_[surface].triangles[index - (first - complex.surfaces.begin())];
      defects.push_back({flaw, surface, {own.begin(), own.end()}, {}});
    }
  }
}

void Certifier::check_shells(std::size_t i, std::vector<Defect>& defects) {
  const Topology& topology = findings_[i].topology;
  std::vector<const Chord*> longest_chords(topology.shells);
  for (const Chord& chord : findings_[i].enclosure.chords) {
    for (const std::uint32_t shell : {chord.entry_shell, chord.exit_shell}) {
      const Chord*& best = longest_chords[shell];
      if (best == nullptr || chord.exit - chord.entry > best->exit - best->entry) best = &chord;
    }
  }
  std::vector<std::size_t> defect_of(topology.shells, SIZE_MAX);
  for (std::uint32_t shell = 0; shell < topology.shells; ++shell) {
    const Chord* longest = longest_chords[shell];
    const auto encloses_it = [&](const Findings& other) {
      return &other != &findings_[i] && overlaps(*longest, other.enclosure.chords);
    };
    if (longest != nullptr && std::ranges::none_of(findings_, encloses_it)) continue;
    defect_of[shell] = defects.size();
    defects.push_back({longest == nullptr ? Flaw::stray_shell : Flaw::overlapping, i, {}, {}});
  }
  for (std::uint32_t point = 0; point < topology.shell_of_point.size(); ++point) {
    const std::size_t defect = defect_of[topology.shell_of_point[point]];
    if (defect != SIZE_MAX) defects[defect].points.push_back(point);
  }
}

/// Shells that a chord joins bound the same body.
std::vector<std::uint32_t> Certifier::body_of_each_point(std::size_t i) const {
  DisjointSets sets(findings_[i].topology.shells);
  for (const Chord& chord : findings_[i].enclosure.chords) {
    sets.unite(chord.entry_shell, chord.exit_shell);
  }
  const auto numbering = std::move(sets).number();
  std::vector<std::uint32_t> body_of_point = findings_[i].topology.shell_of_point;
  for (std::uint32_t& body : body_of_point) body = numbering.set_of[body];
  return body_of_point;
}

}  // namespace segsurf
