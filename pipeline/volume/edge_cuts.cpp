#include "pipeline/volume/edge_cuts.h"

#include <algorithm>
#include <limits>

#include "pipeline/base/limits.h"
#include "pipeline/base/parallel.h"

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

EdgeCuts find_edge_cuts(const Mask& mask,
                        const std::function<std::optional<double>(const LeavingEdge&)>& share_of) {
  std::vector<EdgeCut> all;
  for (const int axis : {0, 1, 2}) {
    for (const int way : {1, -1}) {
      const Voxel step{axis == 0 ? way : 0, axis == 1 ? way : 0, axis == 2 ? way : 0};
      const Mask exposed = subtract(mask, shifted(mask, {-step.column, -step.row, -step.plane}));
      const auto found = collect<EdgeCut>(exposed.runs().size(), 1024, [&](auto i, auto& cuts) {
        const Run& run = exposed.runs()[i];
        for (int column = run.begin; column < run.end; ++column) {
          const LeavingEdge edge{{column, run.row, run.plane}, step};
          const std::optional<double> outward = share_of(edge);
          if (!outward) continue;
          cuts.push_back(way > 0 ? EdgeCut::at(edge.inner, axis, *outward)
                                 : EdgeCut::at(edge.at(1), axis, 1 - *outward));
        }
      });
      all.insert(all.end(), found.begin(), found.end());
    }
  }
  return EdgeCuts(std::move(all));
}

}  // namespace segsurf
