#include "pipeline/volume/partial_voxels.h"

#include <algorithm>
#include <limits>

#include "pipeline/base/parallel.h"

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

void PartialVoxels::append(const PartialVoxels& other, int rows, int columns) {
  for (const auto& [run, first_value] : other.stretches_) {
    stretches_.push_back({{run.plane, run.row + rows, run.begin + columns, run.end + columns},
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
  std::vector<EdgeCut> all;
  for (const int axis : {0, 1, 2}) {
    for (const int way : {1, -1}) {
      const Voxel step{axis == 0 ? way : 0, axis == 1 ? way : 0, axis == 2 ? way : 0};
      const Mask exposed = subtract(mask, shifted(mask, {-step.column, -step.row, -step.plane}));
      const auto found = collect<EdgeCut>(exposed.runs().size(), 1024, [&](auto i, auto& cuts) {
        const Run& run = exposed.runs()[i];
        for (int column = run.begin; column < run.end; ++column) {
          const Voxel inner{column, run.row, run.plane};
          const Voxel outer{column + step.column, run.row + step.row, run.plane + step.plane};
          const double high = value_at(inner).value_or(full);
          const double low = value_at(outer).value_or(0);
          // Where repeated frames were united, the values may not agree with the mask.
          if ((high == full && low == 0) || high <= level || low >= level) continue;
          if (low == 0) {
            // A fall to nothing needs a steep slope behind it. Without one the writer has zeroed
            // the low values, or has given the whole segment one value.
            const Voxel behind{column - step.column, run.row - step.row, run.plane - step.plane};
            const double deeper = value_at(behind).value_or(mask.contains(behind) ? full : 0);
            if (deeper < std::min(1.5 * high, 0.95 * full)) continue;
          }
          const double outward = (high - level) / (high - low);
          cuts.push_back(way > 0 ? EdgeCut::at(inner, axis, outward)
                                 : EdgeCut::at(outer, axis, 1 - outward));
        }
      });
      all.insert(all.end(), found.begin(), found.end());
    }
  }
  return EdgeCuts(std::move(all));
}

}  // namespace segsurf
