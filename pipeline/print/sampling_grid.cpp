#include "pipeline/print/sampling_grid.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "pipeline/base/errors.h"
#include "pipeline/mesh/closest.h"
#include "pipeline/mesh/measure.h"
#include "pipeline/print/union_samples.h"

namespace segsurf::print {
namespace {

constexpr double kFewestStepsAcross = 64;
constexpr double kMostStepsAcross = 4000;
/// These two count what is buried in other parts as well. They bound the time.
constexpr double kMostWallCrossings = 4e7;
constexpr double kMostStepsAlongEdges = 2e7;
/// The trial that measures the union's boundary has steps this much longer.
constexpr double kTrialCoarseness = 4;
/// In steps. The fraction keeps the samples off flat faces at round coordinates.
constexpr double kMargin = 3.4142;

Grid grid_around(const Eigen::AlignedBox3d& box, double step_mm) {
  const Eigen::Array3i size = (box.sizes().array() / step_mm + 2 * kMargin).cast<int>() + 2;
  return make_regular_grid({size.x(), size.y(), size.z()}, Vec3::Constant(step_mm),
                           box.min() - Vec3::Constant(kMargin * step_mm));
}

/// The shortest step at which walking over all triangles stays within the limits.
double affordable_step_mm(const Mesh& parts) {
  double shadows_mm2 = 0;
  double edges_mm = 0;
  for (const Triangle& triangle : parts.triangles) {
    const auto [a, b, c] = corners_of(parts, triangle);
    shadows_mm2 += (b - a).cross(c - a).lpNorm<1>() / 2;
    edges_mm += ((b - a).lpNorm<1>() + (c - b).lpNorm<1>() + (a - c).lpNorm<1>()) / 2;
  }
  return std::max(std::sqrt(shadows_mm2 / kMostWallCrossings), edges_mm / kMostStepsAlongEdges);
}

void refuse_if_too_coarse(double step_mm) {
  if (step_mm <= kLongestStepMm) return;
  throw MeshingFailed(fmt::format(
      "the segments are too large to join into a solid: they would have to be sampled every "
      "{:.3g} mm, and the limit is {:g} mm. Choose fewer segments",
      step_mm, kLongestStepMm));
}

}  // namespace

Grid choose_sampling_grid(const Mesh& parts) {
  const Eigen::AlignedBox3d box = bounding_box(parts).cast<double>();
  const double size_mm = box.sizes().maxCoeff();
  double step_mm = std::max({std::min(kUsualStepMm, size_mm / kFewestStepsAcross),
                             size_mm / kMostStepsAcross, affordable_step_mm(parts)});
  refuse_if_too_coarse(step_mm);
  const double trial_mm = kTrialCoarseness * step_mm;
  const auto crossings = static_cast<double>(count_crossings(parts, grid_around(box, trial_mm)));
  step_mm = std::max(step_mm, trial_mm * std::sqrt(crossings / kMostCutEdges));
  refuse_if_too_coarse(step_mm);
  return grid_around(box, step_mm);
}

}  // namespace segsurf::print
