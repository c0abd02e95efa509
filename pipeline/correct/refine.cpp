// In each round, every triangle that is too large asks for its longest edge to be halved, and then
// both triangles on such an edge are split. So the mesh is closed after each round. A triangle
// splits at its longest halved edge first, which keeps those in the ball from growing thin.
#include "pipeline/correct/refine.h"

#include <algorithm>
#include <unordered_map>

#include "pipeline/mesh/closest.h"

namespace segsurf {
namespace {

/// Enough to halve a metre to the last bit of its coordinates, in both directions.
constexpr int kMostRounds = 64;

class Refiner {
 public:
  Refiner(Mesh& mesh, const Ball& ball) : mesh_(mesh), ball_(ball) {
    std::vector<bool> is_near(mesh.points_lps.size());
    for (const Triangle& triangle : mesh.triangles) {
      if (!reaches_ball(triangle)) continue;
      for (const std::uint32_t point : triangle) is_near[point] = true;
    }
    for (std::uint32_t i = 0; i < mesh.triangles.size(); ++i) {
      if (std::ranges::any_of(mesh.triangles[i], [&](auto point) { return is_near[point]; }))
        nearby_.push_back(i);
    }
  }

  /// Returns whether anything was too large.
  bool split_once(double edge_mm) {
    middles_.clear();
    for (const std::uint32_t i : nearby_) {
      Triangle triangle = mesh_.triangles[i];
      const float longest = turn_to_longest(triangle, [](auto /*a*/, auto /*b*/) { return true; });
      if (longest > edge_mm && reaches_ball(triangle)) halve(triangle[0], triangle[1]);
    }
    // The list grows by the new parts, which may have halved edges of their own.
    for (std::size_t next = 0; next < nearby_.size();) {
      if (!split(nearby_[next])) ++next;
    }
    return !middles_.empty();
  }

 private:
  static std::uint64_t key_of(std::uint32_t a, std::uint32_t b) {
    return std::uint64_t{std::min(a, b)} << 32U | std::max(a, b);
  }

  bool reaches_ball(const Triangle& triangle) const {
    const TriangleCorners corners = corners_of(mesh_, triangle);
    const Vec3& centre = ball_.centre_lps;
    return box_of(corners).squaredExteriorDistance(centre) < ball_.radius_mm * ball_.radius_mm &&
           (nearest_on_triangle(corners, centre) - centre).norm() < ball_.radius_mm;
  }

  /// Rotates the corners so that the longest of the edges that count comes first. Returns its
  /// length, or -1 if none counts.
  template <class Counts>
  float turn_to_longest(Triangle& triangle, const Counts& counts) const {
    float longest = -1;
    std::size_t first = 0;
    for (std::size_t i = 0; i < 3; ++i) {
      const std::uint32_t from = triangle.at(i);
      const std::uint32_t to = triangle.at((i + 1) % 3);
      const float length = (mesh_.points_lps[from] - mesh_.points_lps[to]).norm();
      if (length <= longest || !counts(from, to)) continue;
      longest = length;
      first = i;
    }
    std::ranges::rotate(triangle, triangle.begin() + first);
    return longest;
  }

  void halve(std::uint32_t a, std::uint32_t b) {
    if (!middles_.try_emplace(key_of(a, b), mesh_.points_lps.size()).second) return;
    mesh_.points_lps.push_back((mesh_.points_lps[a] + mesh_.points_lps[b]) / 2);
    if (mesh_.normals.empty()) return;
    const Vec3f sum = mesh_.normals[a] + mesh_.normals[b];
    mesh_.normals.push_back(sum.isZero() ? mesh_.normals[a] : sum.normalized());
  }

  bool split(std::uint32_t i) {
    Triangle triangle = mesh_.triangles[i];
    const auto is_halved = [this](auto a, auto b) { return middles_.contains(key_of(a, b)); };
    if (turn_to_longest(triangle, is_halved) < 0) return false;
    const auto [a, b, c] = triangle;
    const std::uint32_t middle = middles_.at(key_of(a, b));
    mesh_.triangles[i] = {a, middle, c};
    nearby_.push_back(mesh_.triangles.size());
    mesh_.triangles.push_back({middle, b, c});
    return true;
  }

  Mesh& mesh_;
  const Ball& ball_;
  /// The triangles that reach into the ball, all that adjoin them, and the parts of either.
  std::vector<std::uint32_t> nearby_;
  /// The new point of each edge that is halved in this round.
  std::unordered_map<std::uint64_t, std::uint32_t> middles_;
};

}  // namespace

Mesh refine_within(Mesh mesh, const Ball& ball, double edge_mm) {
  Refiner refiner(mesh, ball);
  for (int round = 0; round < kMostRounds && refiner.split_once(edge_mm);) ++round;
  return mesh;
}

}  // namespace segsurf
