#include "pipeline/volume/value_cuts.h"

#include <algorithm>
#include <cmath>

namespace segsurf {
namespace {

/// Of the jump over an edge: values that go on changing by less on both sides are plateaus.
constexpr double kPlateauShare = 0.2;

}  // namespace

EdgeCuts cuts_at_threshold(std::span<const float> values, const Grid& grid, const Mask& mask,
                           const ThresholdOptions& options) {
  const auto value_at = [&](const Voxel& v) -> double {
    const bool is_stored = v.column >= 0 && v.column < grid.columns && v.row >= 0 &&
                           v.row < grid.rows && v.plane >= 1 && v.plane + 1 < grid.planes();
    if (!is_stored) return NAN;
    return values[((v.plane - 1) * static_cast<std::size_t>(grid.rows) + v.row) * grid.columns +
                  v.column];
  };
  return find_edge_cuts(mask, [&](const LeavingEdge& edge) -> std::optional<double> {
    const double inner = value_at(edge.at(0));
    const double outer = value_at(edge.at(1));
    const double jump = inner - outer;
    if (!std::isfinite(jump) || jump == 0) return {};
    // A value beyond the volume is NaN, and fails both tests.
    const bool slopes_on = (value_at(edge.at(-1)) - inner) / jump > kPlateauShare ||
                           (outer - value_at(edge.at(2))) / jump > kPlateauShare;
    if (!slopes_on) return {};
    const double level = jump > 0 ? options.low : options.high;
    return std::clamp((inner - level) / jump, 0.0, 1.0);
  });
}

}  // namespace segsurf
