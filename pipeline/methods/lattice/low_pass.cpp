#include "pipeline/methods/lattice/low_pass.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "pipeline/base/parallel.h"

namespace segsurf::lattice {
namespace {

/// Slices are thick from this many times the size of a pixel.
constexpr float kThickSlice = 1.5F;

/// Chebyshev coefficients: a Hann window times a parabola that cancels its second moment.
std::vector<float> coefficients(int steps) {
  std::vector<double> window(steps + 1);
  double second = 0;
  double fourth = 0;
  for (int k = 0; k <= steps; ++k) {
    window[k] = (k == 0 ? 1 : 2) * (1 + std::cos(std::numbers::pi * k / (steps + 1)));
    second += window[k] * k * k;
    fourth += window[k] * k * k * k * k;
  }
  double sum = 0;
  for (int k = 0; k <= steps; ++k) sum += window[k] *= 1 - k * k * second / fourth;
  std::vector<float> result;
  result.reserve(window.size());
  for (const double weight : window) result.push_back(static_cast<float>(weight / sum));
  return result;
}

[[gnu::always_inline]] inline Vec4f sum_at(const Vec4f* values,
                                           const std::array<VertexId, 4>& cross) {
  return (values[cross[0]] + values[cross[1]]) + (values[cross[2]] + values[cross[3]]);
}

/// Four times the weighted mean of a vertex's neighbours. It takes itself the weight they lack.
[[gnu::always_inline]] inline Vec4f weighted_sum(const Vec4f* values, VertexId vertex,
                                                 const std::array<VertexId, 4>& cross,
                                                 const Vec4f& weights) {
  Vec4f sum = 4 * values[vertex];
  for (int i = 0; i < 4; ++i) sum += weights[i] * (values[cross[i]] - values[vertex]);
  return sum;
}

}  // namespace

LowPass::LowPass(const FanMesh& mesh) : mesh_(mesh), newer_(mesh.edge_vertices) {}

LowPass::LowPass(const FanMesh& mesh, const Frame& frame) : LowPass(mesh) {
  Vec3f sides_mm = frame.sides_mm().head<3>();
  thick_axis_ = frame.long_axis();
  std::sort(sides_mm.begin(), sides_mm.end());
  // A power of 2 would reach equally far in mm on every axis, and would leave more of the terraces.
  const float between_outlines =
      std::min(1.0F, std::pow(kThickSlice * sides_mm[1] / sides_mm[2], 1.5F));
  if (between_outlines == 1) return;
  // With these the filter is still symmetric, if an outline's vertex is taken to be heavier than a
  // terrace's.
  const float terrace_to_outline = std::min(1.0F, 2 * std::sqrt(between_outlines));
  const float outline_to_terrace = terrace_to_outline * std::sqrt(between_outlines);
  for (const float to_next_level : {outline_to_terrace, terrace_to_outline}) {
    const std::array by_levels_apart{1.0F, to_next_level, between_outlines};
    for (int ways = 0; ways < 3 * 3 * 3 * 3; ++ways) {
      weights_.emplace_back(by_levels_apart[ways / 27], by_levels_apart[ways / 9 % 3],
                            by_levels_apart[ways / 3 % 3], by_levels_apart[ways % 3]);
    }
  }
  own_weights_ = Buffer<std::uint16_t>(mesh.edge_vertices);
  for_each_index(mesh.edge_vertices, kFineGrain,
                 [&](std::size_t v) { own_weights_[v] = weights_of(v, mesh.crosses[v]); });
}

std::uint16_t LowPass::weights_of(VertexId vertex, const std::array<VertexId, 4>& cross) const {
  // Outlines are on the even levels, and the terraces between them on the odd ones.
  const auto level_of = [this](VertexId v) {
    const LatticeEdge& edge = mesh_.edges[v];
    const int slice = thick_axis_ == 2 ? edge.plane : (thick_axis_ == 1 ? edge.row : edge.column);
    return 2 * slice + (edge.axis == thick_axis_ ? 1 : 0);
  };
  const int level = level_of(vertex);
  // A number in base 3: the kind of level, and how many levels away each neighbour is.
  int digits = level % 2;
  for (const VertexId neighbour : cross)
    digits = 3 * digits + std::abs(level_of(neighbour) - level);
  return static_cast<std::uint16_t>(digits);
}

const Buffer<Vec4f>& LowPass::operator()(const Buffer<Vec4f>& values, int steps) {
  const auto weights = coefficients(steps);
  // Not kept between calls, since the fits that run then are the peak of the mesher's memory.
  Buffer<Vec4f> older(mesh_.edge_vertices);
  // Clenshaw's recurrence, b(k) = c(k) x + 2 W b(k + 1) - b(k + 2). Its first term, c(n) x, is
  // never stored: the first two steps read it from the values.
  for (int k = steps - 1; k >= 0; --k) {
    const bool first = k == steps - 1;
    const float own = weights[k] - (k == steps - 2 ? weights[steps] : 0);
    const float around = (k == 0 ? 0.25F : 0.5F) * (first ? weights[steps] : 1);
    const float kept = k >= steps - 2 ? 0 : -1;
    const Vec4f* const from = first ? values.data() : newer_.data();
    for_chunks(mesh_.edge_vertices, 4 * kFineGrain, [&](std::size_t begin, std::size_t end) {
      const auto* const crosses = mesh_.crosses.data();
      const Vec4f* const x = values.data();
      const Vec4f* const in = from;
      Vec4f* const out = older.data();
      const Eigen::Array4f own4 = Eigen::Array4f::Constant(own);
      const Eigen::Array4f around4 = Eigen::Array4f::Constant(around);
      const Eigen::Array4f kept4 = Eigen::Array4f::Constant(kept);
      const Vec4f* const ways = weights_.empty() ? nullptr : weights_.data();
      const std::uint16_t* const own_ways = own_weights_.data();
      for (std::size_t v = begin; v < end; ++v) {
        const Vec4f sum = ways == nullptr ? sum_at(in, crosses[v])
                                          : weighted_sum(in, v, crosses[v], ways[own_ways[v]]);
        out[v] = own4 * x[v].array() + around4 * sum.array() + kept4 * out[v].array();
      }
      // At a rim both labels' neighbours count, or the wall would follow one and dent the other.
      const auto sum_around = [&](VertexId v, const std::array<VertexId, 4>& cross) {
        return ways == nullptr ? sum_at(in, cross)
                               : weighted_sum(in, v, cross, ways[weights_of(v, cross)]);
      };
      for (auto rim = std::ranges::lower_bound(mesh_.rims, begin, {}, &Rim::vertex);
           rim != mesh_.rims.end() && rim->vertex < end; ++rim) {
        const VertexId v = rim->vertex;
        out[v] += around / 2 * (sum_around(v, rim->cross) - sum_around(v, crosses[v]));
      }
    });
    std::swap(newer_, older);
  }
  return newer_;
}

}  // namespace segsurf::lattice
