// On thick slices, the edges within the planes trace outlines, and place them finely. The long
// edges between two planes form terraces, and say only that the surface is somewhere in that gap. A
// fit takes each for a measurement of the gap's middle. On a wide terrace they are many, and all
// err alike, so a dome beyond the last slice comes out too low.
//
// So each terrace is spanned anew, by splines through the outlines around it (height_spline). That
// presumes a smooth shape and exact outlines near enough to settle it. A terrace stays as it was
// fitted if any of this is in doubt, or if a spline runs on through the next slice, as it does over
// the flat end of a rod or a cut organ.
//
// The invariant is that a spline sees one label, and sends no point beyond the ends of its edge.

#include "pipeline/methods/lattice/estimate/terraces.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "pipeline/base/disjoint_sets.h"
#include "pipeline/methods/lattice/estimate/height_spline.h"
#include "pipeline/methods/lattice/ramp.h"

namespace segsurf::lattice {
namespace {

/// Each patch of the first scale is a knot. Each of the second is a window, with its own spline.
constexpr std::size_t kKnotScale = 1;
constexpr std::size_t kWindowScale = 2;
/// A window with a lower share of long edges is steep, and its outlines hold any fit in place.
constexpr float kLeastTerraceShare = 0.4F;
/// Which knots serve a window: by their distance in radii of a knot, and by their normals.
constexpr float kKnotReach = 10;
constexpr float kLeastKnotCosine = 0.2F;
/// Knots thin out with distance: each time that this many have been taken, twice as many are
/// passed.
constexpr std::size_t kKnotsAtEachStride = 24;
constexpr std::size_t kMostKnots = 60;
/// How far a knot may be off, in its radii: at least, and more if it faces sideways.
constexpr float kLeastKnotError = 0.015F;
constexpr float kSidewaysKnotError = 0.1F;
/// The error of the fit in a terrace, in gaps. Where the outlines say less, the spline keeps to it.
constexpr float kTerraceKnotError = 2;
/// The trust in a window's spline, by what its knots leave open, in gaps.
constexpr Ramp kSettled{0.8F, 0.55F};
/// The same, by its surprise at them. An edge or a knob is no guide to what lies beyond it.
constexpr Ramp kSmoothKnots{1.4F, 0.8F};
/// The trust in a terrace's splines, by how far they pass the next slice at worst, in gaps.
constexpr Ramp kSmoothEnd{0.3F, 0.1F};
/// The trust in a window's spline, by the noise of its slices in radii of a knot. It would follow
/// the noise that the fit has just evened out.
constexpr Ramp kExactSlices{0.25F, 0.1F};
/// Of the filter that hides the seams between windows.
constexpr int kSeamSteps = 14;

class TerraceBridge {
 public:
  TerraceBridge(const EdgeSites& edges, const Scales& scales, const Frame& frame,
                const Buffer<Vec4f>& points)
      : edges_(edges),
        scales_(scales),
        frame_(frame),
        points_(points),
        long_axis_(frame.long_axis()),
        gap_mm_(frame.sides_mm()[long_axis_]),
        unit_mm_(scales[kKnotScale].radius_mm()),
        knots_(scales[kKnotScale].size()),
        long_edges_(knots_.size()),
        noise_mm2_(knots_.size()),
        spans_(scales[0].size()) {}

  /// For each vertex. None if no terrace is trusted.
  std::optional<Buffer<Vec4f>> find_shifts() {
    for_each_index(knots_.size(), 256, [this](std::size_t patch) { make_knot(patch); });
    for_each_index(scales_[kWindowScale].size(), 8, [this](std::size_t window) { span(window); });
    const std::vector<std::uint32_t> spanned =
        collect<std::uint32_t>(edges_.size(), kFineGrain, [this](std::size_t i, auto& found) {
          if (is_spanned(i)) found.push_back(i);
        });
    if (spanned.empty()) return {};
    const DisjointSets::Numbering terraces = number_terraces(spanned);
    // A terrace is trusted as a whole. If only its rim rose, its middle would be a crater.
    std::vector<float> trusts(terraces.count, 1);
    for (const std::uint32_t i : spanned) {
      const float overshoot_mm = std::abs(wanted_height_mm(i)) - half_span_mm(i);
      float& trust = trusts[terraces.set_of[i]];
      trust = std::min({trust, span_at(i).trust, kSmoothEnd(overshoot_mm / gap_mm_)});
    }
    const auto is_trusted = [&](std::uint32_t i) { return trusts[terraces.set_of[i]] > 0; };
    if (std::ranges::none_of(spanned, is_trusted)) return {};
    Buffer<Vec4f> shifts(points_.size());
    for (const std::uint32_t i : spanned) {
      const Site& site = edges_.site(i);
      const float height_mm = std::clamp(wanted_height_mm(i), -half_span_mm(i), half_span_mm(i));
      const float share = trusts[terraces.set_of[i]] * (edges_.is_wall(site.vertex) ? 0.5F : 1);
      shifts[site.vertex] += share * (height_mm - fitted_height_mm(i)) * site.normal;
    }
    return shifts;
  }

 private:
  /// What a window's spline says of one of the finest patches.
  struct Span {
    bool exists = false;
    float lift_mm = 0;  ///< From the fitted surface.
    float trust = 0;
  };

  const Span& span_at(std::uint32_t i) const { return spans_[scales_[0].patch_of(i)]; }
  bool is_long(std::uint32_t i) const {
    return edges_.edge(i).axis == long_axis_ && !edges_.is_cut(i);
  }
  bool is_spanned(std::uint32_t i) const { return is_long(i) && span_at(i).exists; }
  bool has_outlines(std::uint32_t patch) const {
    return long_edges_[patch] < scales_[kKnotScale].site(patch).edges;
  }

  // These three are along a site's normal, from the middle of its edge.
  float half_span_mm(std::uint32_t i) const {
    return std::abs(edges_.site(i).normal.dot(frame_.step(edges_.edge(i)))) / 2;
  }
  float fitted_height_mm(std::uint32_t i) const {
    return edges_.site(i).normal.dot(points_[edges_.site(i).vertex] - edges_.measured(i));
  }
  float wanted_height_mm(std::uint32_t i) const { return fitted_height_mm(i) + span_at(i).lift_mm; }

  void make_knot(std::size_t patch) {
    const Site& whole = scales_[kKnotScale].site(patch);
    SiteMean outlines(whole);
    float noise_mm2 = 0;
    for (const std::uint32_t part : scales_[kKnotScale].members(patch)) {
      for (const std::uint32_t i : scales_[0].members(part)) {
        Site site = edges_.site(i);
        noise_mm2 += positive_part(1 / site.precision - edges_.sampling_variance(i));
        if (is_long(i)) continue;
        site.point = edges_.measured(i);
        outlines.add(site);
      }
    }
    Site& knot = knots_[patch] = outlines.mean();
    long_edges_[patch] = whole.edges - knot.edges;
    noise_mm2_[patch] = noise_mm2 / whole.edges;
    if (knot.edges > 0) {
      // The error of a drawn slice is the same all along a knot, and does not average out.
      knot.precision = 1 / (1 / knot.precision + noise_mm2_[patch]);
    } else {
      knot = fitted_mean(scales_[kKnotScale].members(patch));
      knot.precision = 1 / (kTerraceKnotError * gap_mm_ * kTerraceKnotError * gap_mm_);
    }
  }

  /// Walks along the surface from a window. Precisions become those of heights over its plane.
  std::vector<Site> knots_around(std::size_t window, const Site& centre) const {
    const auto own = scales_[kWindowScale].members(window);
    std::vector<std::uint32_t> reached(own.begin(), own.end());
    std::vector<Site> found;
    std::size_t passed = 0;
    for (std::size_t next = 0; next < reached.size() && found.size() < kMostKnots; ++next) {
      Site knot = knots_[reached[next]];
      const float cosine = knot.normal.dot(centre.normal);
      if (cosine < kLeastKnotCosine || (knot.point - centre.point).norm() > kKnotReach * unit_mm_)
        continue;
      for (const std::uint32_t other : scales_[kKnotScale].links(reached[next])) {
        if (std::ranges::count(reached, other) == 0) reached.push_back(other);
      }
      // Of the fit, the window's own part is enough.
      if (next >= own.size() && !has_outlines(reached[next])) continue;
      if (++passed < std::size_t{1} << (found.size() / kKnotsAtEachStride)) continue;
      passed = 0;
      const float error_mm =
          unit_mm_ * (kLeastKnotError + kSidewaysKnotError * (1 - cosine) * (1 - cosine));
      knot.precision = cosine * cosine / (1 / knot.precision + error_mm * error_mm);
      found.push_back(knot);
    }
    return found;
  }

  /// Of some of the finest patches.
  Site fitted_mean(std::span<const std::uint32_t> parts) const {
    SiteMean sum(scales_[0].site(parts.front()));
    for (const std::uint32_t part : parts) {
      for (const std::uint32_t i : scales_[0].members(part)) {
        Site site = edges_.site(i);
        site.point = points_[site.vertex];
        site.precision = 1;
        sum.add(site);
      }
    }
    return sum.mean();
  }

  void span(std::size_t window) {
    const Patches& patches = scales_[kKnotScale];
    const auto own = scales_[kWindowScale].members(window);
    Site centre = scales_[kWindowScale].site(window);
    // The window's own normal leans to its outlines, which are the more precise.
    centre.normal.setZero();
    float long_edges = 0;
    float noise_mm2 = 0;
    for (const std::uint32_t patch : own) {
      centre.normal += patches.site(patch).edges * patches.site(patch).normal;
      long_edges += long_edges_[patch];
      noise_mm2 = std::max(noise_mm2, noise_mm2_[patch]);
    }
    if (long_edges < kLeastTerraceShare * centre.edges) return;
    centre.normal.normalize();
    const float exactness = kExactSlices(std::sqrt(noise_mm2) / unit_mm_);
    const HeightSpline spline(
        centre, exactness > 0 ? knots_around(window, centre) : std::vector<Site>(), unit_mm_);
    for (const std::uint32_t patch : own) {
      const float doubt_mm = spline.doubt_mm(patches.site(patch));
      const float trust =
          std::min({exactness, kSettled(doubt_mm / gap_mm_), kSmoothKnots(spline.surprise())});
      for (const std::uint32_t& part : patches.members(patch))
        spans_[part] = {true, trust > 0 ? spline.lift_mm(fitted_mean({&part, 1})) : 0, trust};
    }
  }

  /// Long edges that are neighbours lie between the same two planes, and so in one terrace.
  DisjointSets::Numbering number_terraces(std::span<const std::uint32_t> spanned) const {
    DisjointSets sets(edges_.size());
    for (const std::uint32_t i : spanned) {
      edges_.for_links(i, [&](std::uint32_t other) {
        if (is_long(other)) sets.unite(i, other);
      });
    }
    return std::move(sets).number();
  }

  const EdgeSites& edges_;
  const Scales& scales_;
  const Frame& frame_;
  const Buffer<Vec4f>& points_;
  int long_axis_;
  float gap_mm_;
  float unit_mm_;
  /// These three have an entry for each patch of kKnotScale.
  std::vector<Site> knots_;
  std::vector<float> long_edges_;
  std::vector<float> noise_mm2_;
  std::vector<Span> spans_;
};

}  // namespace

void bridge_terraces(const EdgeSites& edges, const Scales& scales, const Frame& frame,
                     LowPass& filter, Buffer<Vec4f>& points) {
  const std::optional<Buffer<Vec4f>> shifts =
      TerraceBridge(edges, scales, frame, points).find_shifts();
  if (!shifts) return;
  const Buffer<Vec4f>& even = filter(*shifts, kSeamSteps);
  for_each_index(points.size(), kFineGrain, [&](std::size_t v) { points[v] += even[v]; });
}

}  // namespace segsurf::lattice
