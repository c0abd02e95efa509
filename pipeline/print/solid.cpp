// An exact union would keep every sliver between walls that nearly coincide, and every pinch where
// parts only touch; and rounding its new points to 32 bits would make it cross itself. So parts
// that come near each other are sampled on a fine lattice, with the exact place where their union
// cuts each lattice edge, and meshed again. What the samples would miss is added to them first.

#include "pipeline/print/solid.h"

#include <fmt/format.h>

#include <algorithm>

#include "pipeline/base/errors.h"
#include "pipeline/base/text.h"
#include "pipeline/certify/certifier.h"
#include "pipeline/certify/inspect.h"
#include "pipeline/mesh/operations.h"
#include "pipeline/print/cavities.h"
#include "pipeline/print/clearance.h"
#include "pipeline/print/remesh.h"
#include "pipeline/print/sampling_grid.h"
#include "pipeline/print/thin_links.h"
#include "pipeline/print/union_bound.h"
#include "pipeline/print/union_samples.h"

namespace segsurf {
namespace {

/// Filled cavities that add up to less are below what any printer resolves.
constexpr double kNotableCavitiesMm3 = 0.1;
/// Of the solid's volume. Neighbours leave less between them.
constexpr double kNotableShareOfGaps = 1e-3;
/// A printer might have kept a gap this wide open.
constexpr double kNotableGapMm = 0.8;

/// \throw MeshingFailed if the part encloses no definite space.
double volume_of_sound_part(const Part& part) {
  const auto refusal = [&part](std::string_view cause) {
    return MeshingFailed(
        fmt::format("cannot make a solid of {}: {}", in_quotes(part.label), cause));
  };
  const Mesh shape{.points_lps = part.mesh.points_lps, .triangles = part.mesh.triangles};
  if (!is_well_formed(shape)) throw refusal(describe(Flaw::malformed));
  const Inspection found = inspect(shape);
  if (!found.closed) throw refusal("it is an open patch, and has no inside");
  if (found.self_crossing) throw refusal(describe(Flaw::self_crossing));
  if (!found.finite_volume) throw refusal(describe(Flaw::misoriented));
  return found.measures.volume_mm3;
}

/// With normals only if all parts have them.
Mesh side_by_side(std::span<const Part> parts) {
  Mesh all;
  for (const Part& part : parts) {
    const auto first = static_cast<std::uint32_t>(all.points_lps.size());
    const Mesh& mesh = part.mesh;
    all.points_lps.insert(all.points_lps.end(), mesh.points_lps.begin(), mesh.points_lps.end());
    all.normals.insert(all.normals.end(), mesh.normals.begin(), mesh.normals.end());
    for (const auto& [a, b, c] : mesh.triangles)
      all.triangles.push_back({first + a, first + b, first + c});
  }
  if (all.normals.size() != all.points_lps.size()) all.normals.clear();
  return all;
}

std::string joint_label(std::span<const Part> parts) {
  if (parts.size() > 3) return fmt::format("{} and {} more", parts[0].label, parts.size() - 1);
  std::string label = parts[0].label;
  for (const Part& part : parts.subspan(1)) label += " + " + part.label;
  return label;
}

/// Without a label or a colour.
Solid to_solid(const CertifiedSurface& surface, double deviation_mm) {
  Solid solid{.part = {.mesh = surface.mesh()},
              .deviation_mm = deviation_mm,
              .pieces = static_cast<int>(surface.measures().pieces)};
  if (solid.pieces > 1) {
    const std::vector<CertifiedSurface> bodies = surface.split();
    solid.warnings.push_back(fmt::format(
        "the solid is in {} pieces that do not hang together; the largest has {:.1f} mm3 and the "
        "smallest {:.1f} mm3",
        solid.pieces, bodies.front().measures().volume_mm3, bodies.back().measures().volume_mm3));
  }
  const std::uint32_t cavities = analyse_topology(surface.mesh()).shells - solid.pieces;
  if (cavities > 0) {
    solid.warnings.push_back(
        fmt::format("the solid has {} sealed {}, from which resin or powder cannot drain", cavities,
                    cavities == 1 ? "cavity" : "cavities"));
  }
  return solid;
}

Solid resample_union(const Mesh& all) {
  const Grid grid = print::choose_sampling_grid(all);
  const double step_mm = grid.across_mm.norm();
  print::UnionSamples samples = print::sample_union(all, grid);
  print::link_thin_parts(all, grid, samples);
  const double gaps_mm3 = samples.filled_gaps * step_mm * step_mm * step_mm;
  const Mask slivers = print::find_sliver_cavities(samples.inside);
  samples.inside = unite(samples.inside, slivers);

  const CertifiedSurface surface = print::remesh(std::move(samples), grid);
  Solid solid = to_solid(surface, print::bound_to_union(surface, all, grid));
  if (const double gap_mm = print::kGapSteps * step_mm; gap_mm > kNotableGapMm) {
    solid.warnings.push_back(
        fmt::format("in a solid this large, gaps of up to {:.2g} mm may be filled; fewer segments "
                    "keep finer gaps",
                    gap_mm));
  }
  const double slivers_mm3 = volume_mm3(slivers, grid);
  if (slivers_mm3 >= kNotableCavitiesMm3 ||
      gaps_mm3 > kNotableShareOfGaps * surface.measures().volume_mm3) {
    solid.warnings.push_back(
        fmt::format("narrow gaps, and sealed cavities too narrow for a cube of {:.2g} mm, were "
                    "filled: about {:.1f} mm3",
                    print::kCavitySteps * step_mm, gaps_mm3 + slivers_mm3));
  }
  return solid;
}

Solid join_sound_parts(std::span<const Part> parts) {
  const Mesh all = side_by_side(parts);
  // The certifier takes two points at one place for a crossing, so an STL reader merges none.
  const std::optional<CertifiedSurface> as_they_are = CertifiedSurface::solid(all);
  if (as_they_are && print::keep_clear(parts, print::kGapSteps * print::kUsualStepMm))
    return to_solid(*as_they_are, 0);
  return resample_union(all);
}

}  // namespace

Solid join_into_solid(std::span<const Part> parts) {
  if (parts.empty()) throw MeshingFailed("cannot make a solid of no segments");
  std::size_t triangles = 0;
  for (const Part& part : parts) triangles += part.mesh.triangles.size();
  if (triangles > print::kMostTriangles) {
    throw MeshingFailed(
        fmt::format("cannot make a solid of {} triangles; the limit is {}. Choose fewer segments",
                    triangles, print::kMostTriangles));
  }
  std::vector<double> volumes_mm3;
  for (const Part& part : parts) volumes_mm3.push_back(volume_of_sound_part(part));

  Solid solid = join_sound_parts(parts);
  solid.part.label = joint_label(parts);
  solid.part.colour = parts[std::ranges::max_element(volumes_mm3) - volumes_mm3.begin()].colour;
  return solid;
}

}  // namespace segsurf
