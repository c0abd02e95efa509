// Shape that a wide fit misses changes slowly from slice to slice; the error of a slice does not.
// So the measure is the second difference, across slices, of the outlines' mean residuals. The
// median over neighbouring patches keeps a single knob out. A crease can run through most of those
// neighbours, but not through most of theirs.

#include "pipeline/methods/lattice/estimate/slice_noise.h"

#include <algorithm>
#include <numeric>
#include <optional>

#include "pipeline/base/groups.h"

namespace segsurf::lattice {
namespace {

/// The fewest edges of an outline that say where it is.
constexpr float kLeastOutlineEdges = 3;
/// The shares of the edges' own variance, and of their scatter within an outline, that do not
/// average out along it.
constexpr float kSharedSampling = 0.5F;
constexpr float kSharedScatter = 0.15F;
/// The fewest neighbouring patches whose median is believed.
constexpr std::size_t kLeastWitnesses = 4;
/// A variance that is more than this many times that of the two rings around is taken for a crease.
constexpr float kMostLocalNoise = 2.5F;
/// Noise under this share of a patch's radius may be shape.
constexpr float kLeastNoise = 0.018F;
/// Neighbouring slices err partly alike, which a difference hides, and a median of squares is low.
constexpr float kHiddenNoise = 4.5F;

/// Sums over the edges that a patch has within one plane.
struct Outline {
  float edges = 0;
  float residuals = 0;
  float squares = 0;
  float variances = 0;

  float mean() const { return residuals / edges; }
  float scatter() const { return squares / edges - mean() * mean(); }
};

/// The variance that neighbouring outlines show. None if no three are long enough.
using Evidence = std::optional<float>;

Evidence compare_outlines(std::span<const Outline> outlines) {
  float sum_mm2 = 0;
  float triples = 0;
  for (std::size_t k = 2; k < outlines.size(); ++k) {
    const Outline& below = outlines[k - 2];
    const Outline& middle = outlines[k - 1];
    const Outline& above = outlines[k];
    if (std::min({below.edges, middle.edges, above.edges}) < kLeastOutlineEdges) continue;
    const float bend = below.mean() - 2 * middle.mean() + above.mean();
    sum_mm2 += bend * bend / 6 - kSharedSampling * middle.variances / middle.edges -
               kSharedScatter * middle.scatter();
    ++triples;
  }
  return triples > 0 ? Evidence(sum_mm2 / triples) : std::nullopt;
}

/// What is known of a patch, and of those that are at most `rings` links away.
std::vector<float> known_around(const Patches& patches, std::uint32_t patch, int rings,
                                std::span<const Evidence> evidence) {
  std::vector<std::uint32_t> near{patch};
  for (std::size_t next = 0; rings > 0; --rings) {
    for (const std::size_t end = near.size(); next < end; ++next) {
      for (const std::uint32_t other : patches.links(near[next])) {
        if (std::ranges::count(near, other) == 0) near.push_back(other);
      }
    }
  }
  std::vector<float> known;
  for (const std::uint32_t other : near) {
    if (const Evidence& variance = evidence[other]) known.push_back(*variance);
  }
  return known;
}

float median_of(std::vector<float> values) {
  std::ranges::sort(values);
  return (values[values.size() / 2] + values[(values.size() - 1) / 2]) / 2;
}

Evidence examine(const EdgeSites& edges, std::span<const std::uint32_t> sites, const Site& centre,
                 const LocalQuadric& quadric) {
  const auto plane_of = [&edges](std::uint32_t i) { return edges.edge(i).plane; };
  const auto [lowest, highest] = std::ranges::minmax(sites, {}, plane_of);
  std::vector<Outline> outlines(plane_of(highest) - plane_of(lowest) + 1);
  float agreement = 0;
  for (const std::uint32_t i : sites) {
    agreement += edges.site(i).normal.dot(centre.normal);
    if (edges.edge(i).axis == 2) continue;
    const float residual = quadric.at(edges.measured(i) - centre.point);
    Outline& outline = outlines[plane_of(i) - plane_of(lowest)];
    ++outline.edges;
    outline.residuals += residual;
    outline.squares += residual * residual;
    outline.variances += edges.sampling_variance(i);
  }
  return is_flat(centre, agreement) ? compare_outlines(outlines) : Evidence();
}

}  // namespace

std::vector<float> estimate_slice_noise(const EdgeSites& edges, const Scales& scales,
                                        const Buffer<LocalQuadric>& widest) {
  const Patches& wide = scales.widest();
  const Groups<std::uint32_t> parts(wide.size(), [&](const auto& add) {
    for (std::uint32_t part = 0; part < scales[0].size(); ++part)
      add(scales.holder(part, scales.size() - 1), part);
  });
  std::vector<Evidence> evidence(wide.size());
  for_chunks(wide.size(), wide.size() / 16 + 64, [&](std::size_t begin, std::size_t end) {
    std::vector<std::uint32_t> sites;
    for (std::size_t patch = begin; patch < end; ++patch) {
      if (wide.site(patch).edges < 3 * kLeastOutlineEdges) continue;
      sites.clear();
      for (const std::uint32_t part : parts[patch])
        std::ranges::copy(scales[0].members(part), std::back_inserter(sites));
      evidence[patch] = examine(edges, sites, wide.site(patch), widest[patch]);
    }
  });
  std::vector<Evidence> medians(wide.size());
  for_each_index(wide.size(), 256, [&](std::size_t patch) {
    const std::vector<float> near = known_around(wide, patch, 1, evidence);
    if (near.size() < kLeastWitnesses) return;
    const float farther_mm2 = median_of(known_around(wide, patch, 2, evidence));
    medians[patch] = std::min(median_of(near), kMostLocalNoise * positive_part(farther_mm2));
  });
  const float least_mm = kLeastNoise * wide.radius_mm();
  std::vector<float> noise_mm2(wide.size());
  for_each_index(wide.size(), 256, [&](std::size_t patch) {
    const std::vector<float> known = known_around(wide, patch, 1, medians);
    if (known.empty()) return;
    const float mean = std::reduce(known.begin(), known.end()) / static_cast<float>(known.size());
    noise_mm2[patch] = kHiddenNoise * std::max(0.0F, mean - least_mm * least_mm);
  });
  return noise_mm2;
}

}  // namespace segsurf::lattice
