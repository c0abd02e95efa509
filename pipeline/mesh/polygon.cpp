#include "pipeline/mesh/polygon.h"

#include <algorithm>

namespace segsurf {

void triangulate_polygon(std::span<const Vec3f> points, std::vector<std::uint32_t> corners,
                         std::vector<Triangle>& triangles) {
  if (corners.size() > 1 && corners.front() == corners.back()) corners.pop_back();
  const auto cross = [&](std::uint32_t a, std::uint32_t b, std::uint32_t c) {
    return Vec3(
        (points[b] - points[a]).cast<double>().cross((points[c] - points[a]).cast<double>()));
  };
  Vec3 normal = Vec3::Zero();
  for (std::size_t i = 2; i < corners.size(); ++i)
    normal += cross(corners[0], corners[i - 1], corners[i]);
  const auto is_ear = [&](const Triangle& t) {
    return cross(t[0], t[1], t[2]).dot(normal) > 0 &&
           std::ranges::none_of(corners, [&](std::uint32_t p) {
             return std::ranges::find(t, p) == t.end() && cross(t[0], t[1], p).dot(normal) >= 0 &&
                    cross(t[1], t[2], p).dot(normal) >= 0 && cross(t[2], t[0], p).dot(normal) >= 0;
           });
  };
  // Ear clipping is cubic at worst. What is huge, or has no ear left, becomes a fan.
  constexpr std::size_t kMostCorners = 1000;
  for (std::size_t at = 0, misses = 0;
       corners.size() > 3 && corners.size() <= kMostCorners && misses < corners.size();) {
    const std::size_t size = corners.size();
    const Triangle triangle{corners[at % size], corners[(at + 1) % size], corners[(at + 2) % size]};
    at = (at + 1) % size;
    ++misses;
    if (!is_ear(triangle)) continue;
    triangles.push_back(triangle);
    corners.erase(corners.begin() + static_cast<std::ptrdiff_t>(at));
    misses = 0;
  }
  for (std::size_t i = 2; i < corners.size(); ++i)
    triangles.push_back({corners[0], corners[i - 1], corners[i]});
}

}  // namespace segsurf
