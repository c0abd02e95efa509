#pragma once

#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "pipeline/mesh/mesh.h"

namespace segsurf {

using TrianglePair = std::pair<std::uint32_t, std::uint32_t>;

/// The pairs among the `chosen` triangles that name no common point and yet meet.
/// \pre No chosen triangle is collinear.
std::vector<TrianglePair> find_meeting_strangers(std::span<const Vec3f> points,
                                                 std::span<const Triangle> triangles,
                                                 std::span<const std::uint32_t> chosen);

/// Of those, only the pairs with one of the `moved` points. If that is empty, all have moved.
std::vector<TrianglePair> find_meeting_strangers(std::span<const Vec3f> points,
                                                 std::span<const Triangle> triangles,
                                                 std::span<const std::uint32_t> chosen,
                                                 const std::vector<bool>& moved);

}  // namespace segsurf
