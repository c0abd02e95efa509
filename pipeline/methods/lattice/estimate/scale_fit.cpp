// A wide fit averages the voxels' steps away, but also true detail; a narrow one keeps both. So the
// data choose the scale. Quadrics are fitted to the widest patches and handed down, scale by scale.
// A patch keeps what it inherits where that explains the edges, and is fitted anew where it does
// not. The choice is a share, blended between neighbours, so that no seam shows.

#include "pipeline/methods/lattice/estimate/scale_fit.h"

#include <algorithm>
#include <utility>

#include "pipeline/methods/lattice/estimate/fit.h"
#include "pipeline/methods/lattice/ramp.h"

namespace segsurf::lattice {
namespace {

/// How far a quadric counts in a blend, in radii of its patch.
constexpr float kBlendRadii = 2.8F;
/// An edge's chi-square counts for what it has above this. A surface that cuts the edge anywhere
/// has at most 3, so little counts until the surface passes a voxel centre.
constexpr float kFreeChiSquare = 2;
constexpr float kFarOff = 3;

/// The misfit, by the mean count of the edges around a patch.
constexpr Ramp kWideRamp{0.13F, 0.38F};
/// Under the finest scale there is only a plain filter, which is seldom better.
constexpr Ramp kFinestRamp{0.5F, 2};
/// By the edges in a patch: a fit that passes through single edges explains them, but shows
/// nothing.
constexpr Ramp kCrumbRamp{2.4F, 1.6F};

/// For each patch of a scale, the sum of what its edges count against its quadric.
std::vector<float> sum_chi_squares(const Scales& scales, std::size_t scale,
                                   const Buffer<LocalQuadric>& quadrics, const EdgeSites& edges) {
  std::vector<float> sums(scales[0].size());
  for_each_index(sums.size(), 512, [&](std::size_t finest) {
    edges.fetch_ahead(scales[0], finest, edges.measurements());
    const std::uint32_t patch = scales.holder(finest, scale);
    const Vec4f& centre = scales[scale].site(patch).point;
    // Where the mean of the edges is far off, it alone gives nearly the same sum.
    const Site& mean = scales[0].site(finest);
    const float mean_gap = quadrics[patch].at(mean.point - centre);
    sums[finest] = mean.precision * mean_gap * mean_gap - (kFreeChiSquare - 1) * mean.edges;
    if (sums[finest] > kFarOff * mean.edges) return;
    float sum = 0;
    for (const std::uint32_t i : scales[0].members(finest)) {
      const float gap = quadrics[patch].at(edges.measured(i) - centre);
      sum += positive_part(edges.site(i).precision * gap * gap - kFreeChiSquare);
    }
    sums[finest] = sum;
  });
  for (std::size_t k = 1; k <= scale; ++k) {
    std::vector<float> wider(scales[k].size());
    for (std::size_t part = 0; part < sums.size(); ++part)
      wider[scales[k].patch_of(part)] += sums[part];
    sums = std::move(wider);
  }
  return sums;
}

/// Judges each patch together with its neighbours, itself counting twice.
Buffer<float> to_misfits(const Patches& patches, std::span<const float> sums, Ramp ramp,
                         const Vec4f& lenience) {
  Buffer<float> misfits(patches.size());
  for_each_index(patches.size(), 1024, [&](std::size_t patch) {
    float sum = 2 * sums[patch];
    float edges = 2 * patches.site(patch).edges;
    for (const std::uint32_t other : patches.links(patch)) {
      sum += sums[other];
      edges += patches.site(other).edges;
    }
    const float edges_per_patch = edges / static_cast<float>(2 + patches.links(patch).size());
    const Vec4f facing = patches.site(patch).normal.array().square().square();
    misfits[patch] =
        std::max(ramp(sum / edges / (1 + lenience.dot(facing))), kCrumbRamp(edges_per_patch));
  });
  return misfits;
}

Buffer<LocalQuadric> inherit_or_fit(const Patches& patches, const Patches& wider,
                                    const ScaleFit& wider_fit) {
  Buffer<LocalQuadric> quadrics(patches.size());
  for_chunks(wider.size(), wider.size() / 8 + 128, [&](std::size_t begin, std::size_t end) {
    QuadricFitter fitter(patches);
    for (std::size_t parent = begin; parent < end; ++parent) {
      const QuadricBlend blend(wider, wider_fit, parent);
      for (const std::uint32_t patch : wider.members(parent)) {
        const auto [given, misfit] =
            blend.at(patches.site(patch).point, patches.site(patch).normal);
        // A share too small to matter is not worth a fit.
        const float own = std::clamp(1.04F * misfit - 0.02F, 0.0F, 1.0F);
        quadrics[patch] = given.times(1 - own);
        if (own > 0) quadrics[patch].add(fitter.fit(patch), own);
      }
    }
  });
  return quadrics;
}

}  // namespace

QuadricBlend::QuadricBlend(const Patches& patches, const ScaleFit& fit, std::uint32_t patch)
    : origin_(patches.site(patch).point),
      per_square_mm_(1 / (kBlendRadii * patches.radius_mm() * kBlendRadii * patches.radius_mm())) {
  const auto links = patches.links(patch);
  const auto is_useless = [&fit](std::uint32_t other) { return fit.misfits[other] >= 1; };
  if (is_useless(patch) && std::ranges::all_of(links, is_useless)) return;
  const auto add = [&](std::uint32_t other) {
    const Site& site = patches.site(other);
    const Vec4f offset = site.point - origin_;
    const auto lane = static_cast<int>(count_ % 4);
    FourSites& four = sites_[count_ / 4];
    if (lane == 0) {
      four.offset.fill(Eigen::Array4f::Zero());
      four.normal.fill(Eigen::Array4f::Zero());
      four.edges = four.trust = Eigen::Array4f::Zero();
    }
    for (int axis = 0; axis < 3; ++axis) {
      four.offset[axis][lane] = offset[axis];
      four.normal[axis][lane] = site.normal[axis];
    }
    four.edges[lane] = site.edges;
    four.trust[lane] = 1 - fit.misfits[other];
    quadrics_[count_++] = fit.quadrics[other].moved_to(-offset);
  };
  add(patch);
  for (const std::uint32_t other : links) add(other);
}

QuadricBlend::Result QuadricBlend::at(const Vec4f& point, const Vec4f& normal) const {
  using Four = Eigen::Array4f;
  const Vec4f offset = point - origin_;
  Four totals = Four::Zero();
  Four trusted_totals = Four::Zero();
  Four least_weights = vec4(1e-3F, 0, 0, 0);  // The member's own patch always counts.
  alignas(16) std::array<float, kRoom> shares;
  for (std::size_t first = 0; first < count_; first += 4) {
    const FourSites& four = sites_[first / 4];
    Four squared_mm = Four::Zero();
    Four cosines = Four::Zero();
    for (int axis = 0; axis < 3; ++axis) {
      squared_mm += (four.offset[axis] - offset[axis]).square();
      cosines += four.normal[axis] * normal[axis];
    }
    const Four near = (1 - squared_mm * per_square_mm_).max(0) * cosines.max(0);
    const Four weights = near.square() * four.edges + least_weights;
    least_weights.setZero();
    totals += weights;
    trusted_totals += Four::MapAligned(&shares[first]) = weights * four.trust;
  }
  const float total = totals.sum();
  const float trusted = trusted_totals.sum();
  if (trusted <= 1e-4F * total) return {};
  LocalQuadric sum;
  for (std::size_t i = 0; i < count_; ++i) sum.add(quadrics_[i], shares[i]);
  return {sum.moved_to(offset).times(1 / trusted), 1 - trusted / total};
}

ScaleFit fit_scales(const Scales& scales, Buffer<LocalQuadric> widest, const EdgeSites& edges,
                    const Vec4f& lenience) {
  ScaleFit fit{.quadrics = std::move(widest)};
  for (std::size_t k = scales.size(); k-- > 0;) {
    if (k + 1 < scales.size()) fit.quadrics = inherit_or_fit(scales[k], scales[k + 1], fit);
    fit.misfits = to_misfits(scales[k], sum_chi_squares(scales, k, fit.quadrics, edges),
                             k == 0 ? kFinestRamp : kWideRamp, lenience);
  }
  return fit;
}

}  // namespace segsurf::lattice
