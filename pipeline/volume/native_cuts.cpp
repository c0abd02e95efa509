// Values or outlines that were copied by nearest neighbour give the cuts that the native grid would
// have given: the two ends of a cut edge hold what the two native voxels held. So a share carries
// over as it is. Contours that were traced round an enlarged mask are the exception. Their cuts say
// only where the native voxels' borders are.

#include "pipeline/volume/native_cuts.h"

#include <algorithm>
#include <cmath>
#include <map>

namespace segsurf {
namespace {

/// Compares pairs of cuts that a copy would make equal.
class ShareComparison {
 public:
  void add(float share, float other) {
    ++pairs_;
    unequal_ += std::abs(share - other) > kSameShare ? 1 : 0;
  }
  bool differs() const { return unequal_ > pairs_ / kOneIn; }

 private:
  static constexpr float kSameShare = 0.01F;
  /// One pair in this many may be unequal, as at the bevelled corners of a traced contour.
  static constexpr std::size_t kOneIn = 10;

  std::size_t pairs_ = 0;
  std::size_t unequal_ = 0;
};

/// The native slice of each slice, and of the empty ones beyond either end.
class NativeSlices {
 public:
  explicit NativeSlices(const NativeGrid::Axis& axis) {
    std::array<int, 2> range{};
    for (const std::array<int, 2>& own : axis.stands_for) {
      if (own[1] > 0) range = own;
      const double place = (static_cast<double>(slices_.size()) - axis.first_centre) / axis.pitch;
      slices_.push_back(std::clamp(static_cast<int>(std::lround(place)), range[0],
                                   std::max(range[0], range[1] - 1)));
    }
  }

  int operator()(int slice) const {
    return slice < 0 ? -1 : slices_[std::min<std::size_t>(slice, slices_.size() - 1)];
  }

 private:
  std::vector<int> slices_;
};

std::array<int, 3> start_of(const EdgeCut& cut) {
  return {cut.column, cut.row, cut.plane};
}

/// Whether the cuts along an axis are at one share on each border.
bool trace_borders(const EdgeCuts& cuts, int axis) {
  std::map<int, float> first_shares;
  ShareComparison comparison;
  for (const EdgeCut& cut : cuts.all()) {
    if (cut.axis != axis) continue;
    const auto [first, is_new] = first_shares.try_emplace(start_of(cut)[axis], cut.share);
    if (!is_new) comparison.add(cut.share, first->second);
  }
  return !comparison.differs();
}

/// One cut for each edge.
std::vector<EdgeCut> mean_on_each_edge(std::vector<EdgeCut> cuts) {
  std::ranges::sort(cuts);
  std::vector<EdgeCut> means;
  float count = 0;
  for (const EdgeCut& cut : cuts) {
    if (means.empty() || means.back().axis != cut.axis || start_of(means.back()) != start_of(cut)) {
      means.push_back(cut);
      count = 0;
    }
    means.back().share += (cut.share - means.back().share) / ++count;
  }
  return means;
}

}  // namespace

bool vary_within(const EdgeCuts& cuts, int axis, const NativeGrid::Axis& native) {
  const NativeSlices native_slice(native);
  ShareComparison comparison;
  for (const EdgeCut& cut : cuts.all()) {
    std::array<int, 3> next = start_of(cut);
    const int slice = next[axis]++;
    if (cut.axis == axis || native_slice(slice) != native_slice(slice + 1)) continue;
    if (const auto share = cuts.find({next[0], next[1], next[2]}, cut.axis))
      comparison.add(cut.share, *share);
  }
  return comparison.differs();
}

EdgeCuts to_native(const EdgeCuts& cuts, const std::array<NativeGrid::Axis, 3>& axes) {
  const std::array native_slice{NativeSlices(axes[0]), NativeSlices(axes[1]),
                                NativeSlices(axes[2])};
  std::array<bool, 3> is_traced{};
  for (int axis = 0; axis < 3; ++axis)
    is_traced[axis] = axes[axis].pitch > 1 && trace_borders(cuts, axis);
  std::vector<EdgeCut> moved;
  for (const EdgeCut& cut : cuts.all()) {
    const NativeSlices& along = native_slice[cut.axis];
    const int slice = start_of(cut)[cut.axis];
    if (is_traced[cut.axis] || along(slice + 1) != along(slice) + 1) continue;
    moved.push_back(EdgeCut::at(
        {native_slice[0](cut.column), native_slice[1](cut.row), native_slice[2](cut.plane)},
        cut.axis, cut.share));
  }
  return EdgeCuts(mean_on_each_edge(std::move(moved)));
}

}  // namespace segsurf
