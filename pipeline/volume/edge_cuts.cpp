#include "pipeline/volume/edge_cuts.h"

#include <algorithm>
#include <limits>

#include "pipeline/base/limits.h"

namespace segsurf {
namespace {

static_assert(kMaxGridSide < std::numeric_limits<std::int16_t>::max());

bool on_one_edge(const EdgeCut& a, const EdgeCut& b) {
  return a.plane == b.plane && a.row == b.row && a.axis == b.axis && a.column == b.column;
}

}  // namespace

EdgeCut EdgeCut::at(const Voxel& start, int axis, double share) {
  return {static_cast<std::int16_t>(start.plane), static_cast<std::int16_t>(start.row),
          static_cast<std::int16_t>(axis), static_cast<std::int16_t>(start.column),
          static_cast<float>(share)};
}

EdgeCuts::EdgeCuts(std::vector<EdgeCut> cuts) : cuts_(std::move(cuts)) {
  if (!std::ranges::is_sorted(cuts_)) std::ranges::sort(cuts_);
  cuts_.erase(std::unique(cuts_.begin(), cuts_.end(), on_one_edge), cuts_.end());
}

std::optional<float> EdgeCuts::find(const Voxel& start, int axis) const {
  const EdgeCut before = EdgeCut::at(start, axis, -1);
  const auto found = std::ranges::lower_bound(cuts_, before);
  if (found == cuts_.end() || !on_one_edge(*found, before)) return {};
  return found->share;
}

}  // namespace segsurf
