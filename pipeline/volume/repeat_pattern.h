#pragma once

#include <optional>
#include <span>
#include <vector>

namespace segsurf {

/// Evenly spaced borders along one axis, in voxels: border k is at `first + k * pitch`.
struct RepeatPattern {
  double first = 0;
  double pitch = 1;
  /// For each change, the number of the border that explains it. They ascend from 0.
  std::vector<int> borders;
};

/// Pitches outside these are not looked for.
inline constexpr double kLeastRepeat = 1.05;
inline constexpr double kMostRepeat = 16;

/// Finds the coarsest borders that explain every change, as copying by nearest neighbour would. A
/// change c says that slice c differs from slice c - 1, so a border must lie between their centres.
/// \pre The changes ascend, and there are two or more.
std::optional<RepeatPattern> find_repeat_pattern(std::span<const int> changes);

}  // namespace segsurf
