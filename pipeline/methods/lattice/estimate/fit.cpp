// The fit is a height over the patch's tangent plane, h = c0 + c1 u + c2 v + s (c3 uu + c4 uv + c5
// vv). With s = 1 that is a paraboloid. With s = 2 / (1 + cos a), where a is the angle between the
// two patches' normals, it is exact on spheres and cylinders too, which thin vessels and ribs need.

#include "pipeline/methods/lattice/estimate/fit.h"

#include <bit>
#include <cmath>
#include <utility>

namespace segsurf::lattice {
namespace {

constexpr std::size_t kTerms = 6;
/// The radius of a fit, in radii of a patch.
constexpr float kFitRadii = 2.7F;
/// The weight, beside that of the data, of a wish for no slope and for no curvature.
constexpr float kSlopeDamping = 5e-4F;
constexpr float kBendDamping = 2e-5F;
/// The search goes on past a patch only if it is within 0.7 radii and does not face backwards.
constexpr float kLeastNearToPass = 0.5F;
constexpr float kLeastCosineToPass = -0.5F;

using Coefficients = std::array<float, kTerms>;

/// The normal equations. Row i holds term i times the six terms, and then times the height.
class LeastSquares {
 public:
  using Row = Eigen::Array<float, 8, 1>;

  LeastSquares() { rows_.fill(Row::Zero()); }

  /// `first` has terms 0 to 3, and `last` the other two, the height and 0.
  void add(const Vec4f& first, const Vec4f& last, float weight) {
    const Vec4f weighted_first = weight * first;
    const Vec4f weighted_last = weight * last;
    for (int i = 0; i < 4; ++i) {
      rows_[i].head<4>() += weighted_first[i] * first.array();
      rows_[i].tail<4>() += weighted_first[i] * last.array();
    }
    for (int i = 0; i < 2; ++i) rows_[4 + i].tail<4>() += weighted_last[i] * last.array();
  }

  /// Where the data leave a slope or a curvature open, it stays near zero.
  Coefficients solve() {
    const float total = rows_[0][0];
    for (std::size_t i = 1; i < kTerms; ++i)
      rows_[i][i] += (i < 3 ? kSlopeDamping : kBendDamping) * total;
    Coefficients inverse{};
    for (std::size_t i = 0; i < kTerms; ++i) {
      inverse[i] = 1 / rows_[i][i];
      for (std::size_t j = i + 1; j < kTerms; ++j) rows_[j] -= rows_[i][j] * inverse[i] * rows_[i];
    }
    Coefficients result{};
    for (std::size_t i = kTerms; i-- > 0;) {
      float rest = rows_[i][kTerms];
      for (std::size_t j = i + 1; j < kTerms; ++j) rest -= rows_[i][j] * result[j];
      result[i] = rest * inverse[i];
    }
    return result;
  }

 private:
  std::array<Row, kTerms> rows_;
};

LocalQuadric to_quadric(const Coefficients& c, const TangentFrame& frame, float radius_mm) {
  LocalQuadric quadric{.slope = frame.n - c[1] * frame.u - c[2] * frame.v, .value = -c[0]};
  quadric.add_product(frame.u, c[3] * frame.u + c[4] * frame.v, -1);
  quadric.add_product(frame.v, frame.v, -c[5]);
  // What s did for the fit, a term along the normal does here, for the stronger curvature.
  const float mean = (c[3] + c[5]) / 2;
  const float half_gap = std::sqrt((c[3] - mean) * (c[3] - mean) + c[4] * c[4] / 4);
  const float stronger = mean + std::clamp(2 * mean, -half_gap, half_gap);
  quadric.add_product(frame.n, frame.n, -stronger / (radius_mm * radius_mm));
  return quadric.times(1 / (quadric.slope.norm() + 1e-20F));
}

}  // namespace

QuadricFitter::QuadricFitter(const Patches& patches)
    : patches_(patches), radius_mm_(kFitRadii * patches.radius_mm()), reached_in_(patches.size()) {}

std::size_t QuadricFitter::find_neighbours(std::uint32_t centre, Neighbours& found) {
  const Site& here = patches_.site(centre);
  const float per_square_mm = 1 / (radius_mm_ * radius_mm_);
  std::array<std::uint32_t, kRoom> queue;
  std::size_t queued = 0;
  queue[queued++] = centre;
  const std::uint32_t fit = reached_in_[centre] = ++fits_;
  // Ring by ring, so that the loads of one patch need not wait for the patch before.
  for (std::size_t next = 0; next < queued;) {
    const std::size_t ring = next;
    std::uint64_t passable = 0;
    for (; next < std::min(queued, ring + 64); ++next) {
      const Site& site = patches_.site(queue[next]);
      __builtin_prefetch(patches_.links(queue[next]).data());
      const Vec4f offset = site.point - here.point;
      const float near = 1 - offset.squaredNorm() * per_square_mm;
      const float cosine = next == 0 ? 1 : site.normal.dot(here.normal);
      const float share = positive_part(near) * positive_part(cosine);
      found[next] = {offset, positive_part(cosine), site.precision * share * share};
      passable |= (static_cast<std::uint64_t>(cosine >= kLeastCosineToPass) &
                   static_cast<std::uint64_t>(near >= kLeastNearToPass))
                  << (next - ring);
    }
    for (; passable != 0 && queued < kMostNeighbours; passable &= passable - 1) {
      const auto links = patches_.links(queue[ring + std::countr_zero(passable)]);
      std::size_t fresh = 0;
      for (std::size_t i = 0; i < links.size(); ++i)
        fresh |= static_cast<std::size_t>(std::exchange(reached_in_[links[i]], fit) != fit) << i;
      for (; fresh != 0; fresh &= fresh - 1) queue[queued++] = links[std::countr_zero(fresh)];
    }
  }
  return queued;
}

LocalQuadric QuadricFitter::fit(std::uint32_t centre) {
  Neighbours neighbours;
  const std::size_t count = find_neighbours(centre, neighbours);
  const TangentFrame frame(patches_.site(centre).normal, radius_mm_);
  LeastSquares system;
  for (const auto& [offset, cosine, weight] : std::span(neighbours).first(count)) {
    if (weight == 0) continue;
    const float u = offset.dot(frame.u);
    const float v = offset.dot(frame.v);
    const float s = 2 / (1 + cosine);
    system.add(vec4(1, u, v, s * u * u), vec4(s * u * v, s * v * v, offset.dot(frame.n), 0),
               weight);
  }
  return to_quadric(system.solve(), frame, radius_mm_);
}

Buffer<LocalQuadric> fit_each(const Patches& patches) {
  Buffer<LocalQuadric> quadrics(patches.size());
  for_chunks(patches.size(), patches.size() / 8 + 256, [&](std::size_t begin, std::size_t end) {
    QuadricFitter fitter(patches);
    for (std::size_t patch = begin; patch < end; ++patch) quadrics[patch] = fitter.fit(patch);
  });
  return quadrics;
}

}  // namespace segsurf::lattice
