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

}  // namespace

LowPass::LowPass(const FanMesh& mesh)
    : mesh_(mesh), newer_(mesh.edge_vertices), older_(mesh.edge_vertices) {}

LowPass::LowPass(const FanMesh& mesh, const Frame& frame) : LowPass(mesh) {
  Vec3f sides_mm = frame.sides_mm().head<3>();
  sides_mm.maxCoeff(&thick_axis_);
  std::sort(sides_mm.begin(), sides_mm.end());
  // A power of 2 would reach equally far in mm on every axis, and would leave more of the terraces.
  between_outlines_ = std::min(1.0F, std::pow(kThickSlice * sides_mm[1] / sides_mm[2], 1.5F));
  terrace_to_outline_ = std::min(1.0F, 2 * std::sqrt(between_outlines_));
  outline_to_terrace_ = terrace_to_outline_ * std::sqrt(between_outlines_);
}

[[gnu::always_inline]] inline Vec4f LowPass::weighted_sum(
    const Vec4f* values, VertexId vertex, const std::array<VertexId, 4>& cross) const {
  if (between_outlines_ == 1) return sum_at(values, cross);
  // Outlines are on the even levels, and the terraces between them on the odd ones.
  const auto level_of = [this](VertexId v) {
    const LatticeEdge& edge = mesh_.edges[v];
    const int slice = thick_axis_ == 2 ? edge.plane : (thick_axis_ == 1 ? edge.row : edge.column);
    return 2 * slice + (edge.axis == thick_axis_ ? 1 : 0);
  };
  const int level = level_of(vertex);
  const std::array by_levels_apart{1.0F, level % 2 == 1 ? terrace_to_outline_ : outline_to_terrace_,
                                   between_outlines_};
  Vec4f sum = 4 * values[vertex];
  for (const VertexId neighbour : cross)
    sum += by_levels_apart[std::abs(level_of(neighbour) - level)] *
           (values[neighbour] - values[vertex]);
  return sum;
}

const Buffer<Vec4f>& LowPass::operator()(const Buffer<Vec4f>& values, int steps) {
  const auto weights = coefficients(steps);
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
      Vec4f* const out = older_.data();
      const Eigen::Array4f own4 = Eigen::Array4f::Constant(own);
      const Eigen::Array4f around4 = Eigen::Array4f::Constant(around);
      const Eigen::Array4f kept4 = Eigen::Array4f::Constant(kept);
      for (std::size_t v = begin; v < end; ++v) {
        out[v] = own4 * x[v].array() + around4 * weighted_sum(in, v, crosses[v]).array() +
                 kept4 * out[v].array();
      }
      // At a rim both labels' neighbours count, or the wall would follow one and dent the other.
      for (auto rim = std::ranges::lower_bound(mesh_.rims, begin, {}, &Rim::vertex);
           rim != mesh_.rims.end() && rim->vertex < end; ++rim) {
        out[rim->vertex] += around / 2 *
                            (weighted_sum(in, rim->vertex, rim->cross) -
                             weighted_sum(in, rim->vertex, crosses[rim->vertex]));
      }
    });
    std::swap(newer_, older_);
  }
  return newer_;
}

}  // namespace segsurf::lattice
