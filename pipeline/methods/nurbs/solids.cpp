#include "pipeline/methods/nurbs/solids.h"

#include <algorithm>

#include "pipeline/methods/fitting/fallback.h"
#include "pipeline/methods/fitting/sphere_map.h"

namespace segsurf::nurbs {
namespace {

/// Of a body's volume.
constexpr double kMostCavityShare = 0.05;

double volume_of(const Mesh& shell) {
  return measure(shell, analyse_topology(shell)).volume_mm3;
}

void turn_over(std::vector<Triangle>& triangles) {
  for (Triangle& triangle : triangles) std::swap(triangle[1], triangle[2]);
}

}  // namespace

std::vector<Mesh> solid_shells(const Mesh& mesh) {
  std::vector<Mesh> bodies = spherical_shells(mesh);
  const auto inward = std::ranges::stable_partition(bodies, std::not_fn(faces_inward));
  const std::vector<Mesh> cavities(inward.begin(), inward.end());
  bodies.erase(inward.begin(), inward.end());
  const auto may_hold = [](const Mesh& body, const Mesh& cavity) {
    return bounding_box(body).contains(bounding_box(cavity));
  };
  for (const Mesh& cavity : cavities) {
    const auto holds_it = [&](const Mesh& body) { return may_hold(body, cavity); };
    if (std::ranges::count_if(bodies, holds_it) != 1 ||
        -volume_of(cavity) > kMostCavityShare * volume_of(*std::ranges::find_if(bodies, holds_it)))
      throw CannotServe("it has a cavity, which fill_cavities would close");
  }
  std::vector<Mesh> shells;
  for (const Mesh& body : bodies) {
    shells.push_back(body);
    std::ranges::copy_if(cavities, std::back_inserter(shells),
                         [&](const Mesh& cavity) { return may_hold(body, cavity); });
  }
  return shells;
}

std::vector<Fit> fit_solids(std::span<const Mesh> shells, double tolerance_mm, int refinements,
                            const Grid& grid) {
  std::vector<Fit> fits;
  for (Mesh shell : shells) {
    const bool cavity = faces_inward(shell);
    if (cavity) turn_over(shell.triangles);
    Fit& fit = fits.emplace_back(refinements == 0 || is_speck(shell, grid)
                                     ? fit_solid(shell, tolerance_mm)
                                     : fit_solid_finely(shell, refinements));
    fit.surface.cavity = cavity;
    if (cavity) turn_over(fit.triangles);
  }
  return fits;
}

}  // namespace segsurf::nurbs
