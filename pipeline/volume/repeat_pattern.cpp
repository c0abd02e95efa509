// Borders of pitch p explain changes c(i) with border numbers k(i) if all c(i) - k(i) p lie within
// one voxel of each other. Each pair of changes thus confines p to an interval. A depth-first
// search numbers the changes in turn, fewest borders first, and keeps the intersection of those
// intervals. A mask on its own grid changes at every slice, which empties it within a few steps.

#include "pipeline/volume/repeat_pattern.h"

#include <algorithm>
#include <cmath>

namespace segsurf {
namespace {

/// A little over one voxel, for tools that round ties either way.
constexpr double kStripVoxels = 1.0001;
/// The search gives up after comparing this many pairs.
constexpr std::size_t kMostPairs = 50'000'000;

struct Choice {
  int border = 0;
  double least_pitch = kLeastRepeat;
  double most_pitch = kMostRepeat;
};

/// The choice of a border for the change after those in `path`.
Choice narrowed(std::span<const int> changes, std::span<const Choice> path, int border) {
  Choice next{border, path.back().least_pitch, path.back().most_pitch};
  for (std::size_t i = 0; i < path.size(); ++i) {
    const double voxels = changes[path.size()] - changes[i];
    next.least_pitch =
        std::max(next.least_pitch, (voxels - kStripVoxels) / (border - path[i].border));
    next.most_pitch =
        std::min(next.most_pitch, (voxels + kStripVoxels) / (border - path[i].border));
  }
  return next;
}

/// Of all pitches that fit, takes the one that leaves the changes nearest to their borders.
RepeatPattern centred(std::span<const int> changes, std::span<const Choice> path) {
  const auto strip = [&](double pitch) {
    std::pair<double, double> range(INFINITY, -INFINITY);
    for (std::size_t i = 0; i < path.size(); ++i) {
      const double first = changes[i] - 0.5 - path[i].border * pitch;
      range = {std::min(range.first, first), std::max(range.second, first)};
    }
    return range;
  };
  double low = path.back().least_pitch;
  double high = path.back().most_pitch;
  while (high - low > 1e-12) {  // The strip's width is convex in the pitch.
    const double third = (high - low) / 3;
    const auto at_low = strip(low + third);
    const auto at_high = strip(high - third);
    if (at_low.second - at_low.first < at_high.second - at_high.first) {
      high -= third;
    } else {
      low += third;
    }
  }
  const auto [earliest, latest] = strip(low);
  RepeatPattern pattern{(earliest + latest) / 2, low, {}};
  for (const Choice& choice : path) pattern.borders.push_back(choice.border);
  return pattern;
}

}  // namespace

std::optional<RepeatPattern> find_repeat_pattern(std::span<const int> changes) {
  std::vector<Choice> path(1);
  int border = 1;
  for (std::size_t pairs = 0; path.size() < changes.size(); pairs += path.size()) {
    const Choice& last = path.back();
    const double gap = changes[path.size()] - changes[path.size() - 1];
    const double fewest = std::ceil((gap - kStripVoxels) / last.most_pitch);
    border = std::max(border, last.border + static_cast<int>(fewest));
    if ((border - last.border) * last.least_pitch > gap + kStripVoxels) {
      if (path.size() == 1 || pairs > kMostPairs) return {};
      border = last.border + 1;
      path.pop_back();
      continue;
    }
    const Choice next = narrowed(changes, path, border++);
    if (next.least_pitch <= next.most_pitch) path.push_back(next);
  }
  return centred(changes, path);
}

}  // namespace segsurf
