#include "pipeline/methods/lattice/low_pass.h"

#include <cmath>
#include <numbers>

#include "pipeline/base/parallel.h"

namespace segsurf::lattice {
namespace {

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

}  // namespace

LowPass::LowPass(const FanMesh& mesh)
    : mesh_(mesh), newer_(mesh.edge_vertices), older_(mesh.edge_vertices) {}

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
        const auto [a, b, c, d] = crosses[v];
        out[v] = own4 * x[v].array() + around4 * ((in[a] + in[b]) + (in[c] + in[d])).array() +
                 kept4 * out[v].array();
      }
    });
    std::swap(newer_, older_);
  }
  return newer_;
}

}  // namespace segsurf::lattice
