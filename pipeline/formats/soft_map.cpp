// The number of values does not tell: an atlas has hundreds. Their shapes do. A label is a lump in
// a place of its own. Grey levels are dust, or shells in the order of their values with the lowest
// outside.

#include "pipeline/formats/soft_map.h"

#include <algorithm>

namespace segsurf {
namespace {

constexpr std::ptrdiff_t kLeastDustyLevels = 8;
constexpr std::ptrdiff_t kLeastShellLevels = 16;

/// Most of its voxels' faces are bare, as those of a lump of eight or more never are.
bool is_dust(const LabelledMask& level) {
  const std::int64_t voxels = level.mask.voxel_count();
  return voxels >= 8 && 2 * count_boundary_faces(level.mask) > 9 * voxels;
}

struct LevelRun {
  Run run;
  std::ptrdiff_t rank = 0;
  auto operator<=>(const LevelRun&) const = default;
};

/// Along the rows, shells rise and fall steadily, and start and end low. For labels in no order
/// each holds a third of the time; an atlas that is numbered from left to right meets only the
/// first.
bool are_shells(std::span<const LabelledMask> masks) {
  constexpr int kRowStep = 3;  // A sample is enough.
  std::vector<LevelRun> runs;
  for (std::ptrdiff_t rank = 0; rank < std::ssize(masks); ++rank) {
    for (const Run& run : masks[rank].mask.runs()) {
      if (run.row % kRowStep == 0) runs.push_back({run, rank});
    }
  }
  std::ranges::sort(runs);
  const auto touches_next = [&runs](std::size_t i) {
    if (i + 1 >= runs.size()) return false;
    const Run& next = runs[i + 1].run;
    return next.plane == runs[i].run.plane && next.row == runs[i].run.row &&
           next.begin == runs[i].run.end;
  };
  std::int64_t inner = 0;
  std::int64_t steady = 0;
  std::int64_t low_ends = 0;
  for (std::size_t i = 0; i < runs.size(); ++i) {
    if (i > 0 && touches_next(i - 1) && touches_next(i)) {
      ++inner;
      steady += (runs[i - 1].rank < runs[i].rank) == (runs[i].rank < runs[i + 1].rank) ? 1 : 0;
    } else {
      low_ends += 3 * runs[i].rank < std::ssize(masks) ? 1 : 0;
    }
  }
  return 5 * steady > 3 * inner && 3 * low_ends > 2 * (std::ssize(runs) - inner);
}

}  // namespace

bool are_grey_levels(std::span<const LabelledMask> masks) {
  if (std::ssize(masks) < kLeastDustyLevels) return false;
  const auto sizeable = std::ranges::count_if(
      masks, [](const LabelledMask& level) { return level.mask.voxel_count() >= 8; });
  const auto dusty = std::ranges::count_if(masks, is_dust);
  if (dusty >= kLeastDustyLevels && 2 * dusty > sizeable) return true;
  return std::ssize(masks) >= kLeastShellLevels && are_shells(masks);
}

bool may_be_grey_levels(std::span<const LabelledMask> masks) {
  constexpr std::ptrdiff_t kLeastLevels = 5;
  constexpr int kWhite = 255;
  return std::ssize(masks) >= kLeastLevels && (masks.back().value == kWhite || are_shells(masks));
}

}  // namespace segsurf
