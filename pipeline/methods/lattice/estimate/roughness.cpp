// A narrow fit follows nearly any true shape, so what it leaves over in a flat region is either a
// detail or noise. Noise is everywhere, and a detail is not. So the measure is the median, over a
// wide patch and its neighbours, of how far the edges lie from their narrow fits.

#include "pipeline/methods/lattice/estimate/roughness.h"

#include <algorithm>

#include "pipeline/methods/lattice/estimate/fit.h"

namespace segsurf::lattice {
namespace {

/// The second of the four scales.
constexpr std::size_t kNarrowScale = 1;
/// The fewest edges of a narrow patch, and the fewest such patches, that are believed.
constexpr float kLeastNarrowEdges = 8;
constexpr std::size_t kLeastNarrowPatches = 12;
/// Exact samplings come to under 1, and up to 2 along ridges and thin parts.
constexpr float kMostExactChiSquare = 2.2F;
/// A narrow fit follows most of the noise too, and a wide one must put up with all of it.
constexpr float kFollowedNoise = 10;

/// How far the edges of one narrow patch lie from its fit.
struct Residue {
  /// In units of their own variance.
  float chi_square = 0;
  /// That variance.
  float variance_mm2 = 0;
};

/// Precise edges count for more, since only they can show a small error.
Residue residue_of(const EdgeSites& edges, const Scales& scales, std::uint32_t patch,
                   QuadricFitter& fitter) {
  const Patches& narrow = scales[kNarrowScale];
  const LocalQuadric quadric = fitter.fit(patch);
  float chi_squares = 0;
  float precisions = 0;
  float squared_precisions = 0;
  for (const std::uint32_t part : narrow.members(patch)) {
    for (const std::uint32_t i : scales[0].members(part)) {
      const float gap = quadric.at(edges.measured(i) - narrow.site(patch).point);
      const float precision = edges.site(i).precision;
      chi_squares += precision * precision * gap * gap;
      precisions += precision;
      squared_precisions += precision * precision;
    }
  }
  return {chi_squares / precisions, precisions / squared_precisions};
}

/// Of the narrow patches in a wide one. None unless that is flat.
std::vector<Residue> residues_in(const EdgeSites& edges, const Scales& scales, std::uint32_t patch,
                                 QuadricFitter& fitter) {
  const Patches& narrow = scales[kNarrowScale];
  const Site& centre = scales.widest().site(patch);
  std::vector<std::uint32_t> parts;
  for (const std::uint32_t middle : scales.widest().members(patch))
    std::ranges::copy(scales[kNarrowScale + 1].members(middle), std::back_inserter(parts));
  float agreement = 0;
  for (const std::uint32_t part : parts) {
    for (const std::uint32_t finest : narrow.members(part))
      agreement += scales[0].site(finest).edges * scales[0].site(finest).normal.dot(centre.normal);
  }
  std::vector<Residue> residues;
  if (!is_flat(centre, agreement)) return residues;
  for (const std::uint32_t part : parts) {
    if (narrow.site(part).edges >= kLeastNarrowEdges)
      residues.push_back(residue_of(edges, scales, part, fitter));
  }
  return residues;
}

}  // namespace

std::vector<float> estimate_roughness(const EdgeSites& edges, const Scales& scales) {
  const Patches& wide = scales.widest();
  std::vector<std::vector<Residue>> residues(wide.size());
  for_chunks(wide.size(), wide.size() / 16 + 64, [&](std::size_t begin, std::size_t end) {
    QuadricFitter fitter(scales[kNarrowScale]);
    for (std::size_t patch = begin; patch < end; ++patch)
      residues[patch] = residues_in(edges, scales, patch, fitter);
  });
  std::vector<float> roughness_mm2(wide.size());
  for_each_index(wide.size(), 256, [&](std::size_t patch) {
    std::vector<Residue> around = residues[patch];
    if (around.empty()) return;
    for (const std::uint32_t other : wide.links(patch))
      around.insert(around.end(), residues[other].begin(), residues[other].end());
    if (around.size() < kLeastNarrowPatches) return;
    const auto median = around.begin() + std::ssize(around) / 2;
    std::ranges::nth_element(around, median, {}, &Residue::chi_square);
    roughness_mm2[patch] = kFollowedNoise * median->variance_mm2 *
                           std::max(0.0F, median->chi_square - kMostExactChiSquare);
  });
  return roughness_mm2;
}

}  // namespace segsurf::lattice
