#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <span>

namespace segsurf::lattice {

struct ErrorStep {
  float vertices = 0;
  float voxels = 0;
};

/// How far one collapse may move the surface, by the number of vertices left. In a small mesh a few
/// thousand more triangles cost nothing, and buy truth; in a large one they make a file unwieldy.
using ErrorSchedule = std::span<const ErrorStep>;

/// At 0.2 the voxel centres mostly limit a collapse sooner. More would save few triangles, and make
/// many crossings and far places to repair.
inline constexpr std::array<ErrorStep, 2> kLosslessErrors{{{6'000, 0.038F}, {12'500, 0.2F}}};
inline constexpr std::array<ErrorStep, 4> kSmoothErrors{
    {{6'000, 0.022F}, {8'500, 0.042F}, {80'000, 0.042F}, {250'000, 0.11F}}};

/// Between two steps the error is a power of the size. Beyond the first and last it is constant.
inline float error_in_voxels(ErrorSchedule schedule, std::size_t vertices) {
  const auto size = static_cast<float>(vertices);
  const auto above = std::ranges::upper_bound(schedule, size, {}, &ErrorStep::vertices);
  if (above == schedule.begin()) return schedule.front().voxels;
  if (above == schedule.end()) return schedule.back().voxels;
  const ErrorStep& below = *(above - 1);
  const float share = std::log(size / below.vertices) / std::log(above->vertices / below.vertices);
  return below.voxels * std::pow(above->voxels / below.voxels, share);
}

}  // namespace segsurf::lattice
