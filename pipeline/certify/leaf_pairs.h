#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace segsurf {

inline constexpr std::size_t kLeafSize = 32;

/// The boxes and point indices of a few neighbouring triangles, one to a lane.
struct alignas(64) Leaf {
  std::array<std::array<float, kLeafSize>, 3> low;
  std::array<std::array<float, kLeafSize>, 3> high;
  std::array<std::array<std::uint32_t, kLeafSize>, 3> point;
  std::array<float, 3> all_low;
  std::array<float, 3> all_high;
  std::uint32_t count;
};

using LanePairs = std::array<std::array<std::uint8_t, 2>, kLeafSize * kLeafSize>;

/// Lists the lanes of `a` and `b` whose boxes overlap and which name no common point; each pair
/// once if `a` is `b`. Returns how many there are.
std::size_t find_close_lanes(const Leaf& a, const Leaf& b, LanePairs& pairs);

}  // namespace segsurf
