#include "pipeline/volume/partial_voxels.h"

#include <algorithm>
#include <limits>

namespace segsurf {

void PartialVoxels::add(const Run& run, int value) {
  Run* const last = stretches_.empty() ? nullptr : &stretches_.back().run;
  if (last != nullptr && last->plane == run.plane && last->row == run.row &&
      last->end == run.begin) {
    last->end = run.end;
  } else {
    stretches_.push_back({run, values_.size()});
  }
  values_.insert(values_.end(), run.end - run.begin, static_cast<std::uint16_t>(value));
}

void PartialVoxels::append(const PartialVoxels& other, const Voxel& step) {
  for (const auto& [run, first_value] : other.stretches_) {
    stretches_.push_back({{run.plane + step.plane, run.row + step.row, run.begin + step.column,
                           run.end + step.column},
                          first_value + values_.size()});
  }
  values_.insert(values_.end(), other.values_.begin(), other.values_.end());
}

std::optional<int> PartialVoxels::value_at(const Voxel& voxel) const {
  const Run last_possible{voxel.plane, voxel.row, voxel.column, std::numeric_limits<int>::max()};
  const auto after = std::ranges::upper_bound(stretches_, last_possible, {}, &Stretch::run);
  if (after == stretches_.begin()) return {};
  const auto& [run, first_value] = *(after - 1);
  if (run.plane != voxel.plane || run.row != voxel.row || voxel.column >= run.end) return {};
  return values_[first_value + (voxel.column - run.begin)];
}

EdgeCuts PartialVoxels::cuts(const Mask& mask, double level, int full) && {
  std::ranges::stable_sort(stretches_, {}, &Stretch::run);
  return find_edge_cuts(mask, [&](const LeavingEdge& edge) -> std::optional<double> {
    const double high = value_at(edge.at(0)).value_or(full);
    const double low = value_at(edge.at(1)).value_or(0);
    // Where repeated frames were united, the values may not agree with the mask.
    if ((high == full && low == 0) || high <= level || low >= level) return {};
    if (low == 0) {
      // A fall to nothing needs a steep slope behind it. Without one the writer has zeroed the low
      // values, or has given the whole segment one value.
      const double deeper = value_at(edge.at(-1)).value_or(mask.contains(edge.at(-1)) ? full : 0);
      if (deeper < std::min(1.5 * high, 0.95 * full)) return {};
    }
    return (high - level) / (high - low);
  });
}

}  // namespace segsurf
