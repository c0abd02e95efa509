// Two triangles either name a common point or they do not. Those that do not must not meet at all,
// and close_pairs.cpp finds any that do. This file tests the others, one point at a time: they may
// meet in that point, or along a common edge, and nowhere else.
//
// A fan is one surface's triangles around a point. Nearly every fan can be laid flat without a
// fold, which clears all its pairs at once. The rest are tested pair by pair. Two surfaces may
// share a wall, whose triangles appear twice with opposite directions. Around each edge that they
// share, the solid wedges of the two must not overlap.
//
// The invariant is that rounded arithmetic may clear a pair only beyond its error bound. Whatever
// is left in doubt goes to the exact predicates.

#include "pipeline/certify/crossings.h"

#include <boost/container/small_vector.hpp>

#include <algorithm>
#include <bit>
#include <cassert>
#include <optional>

#include "pipeline/base/groups.h"
#include "pipeline/base/parallel.h"
#include "pipeline/certify/predicates.h"
#include "pipeline/certify/rounded_plane.h"
#include "pipeline/mesh/wedge.h"

namespace segsurf {
namespace {

/// A triangle as seen from one of its points.
struct Corner {
  std::uint32_t next = 0;
  std::uint32_t previous = 0;
  std::uint32_t triangle = 0;
  std::uint32_t surface = 0;
};

using Fan = std::span<const Corner>;

/// A triangle as two rays from one of its points. It settles most pairs without exact arithmetic.
class Sector {
 public:
  Sector(const Vec3& a, const Vec3& b) : rays_{a, b}, plane_(a, b) {}

  /// Whether two triangles surely meet only in their apex, or with `share_ray` in that edge.
  bool surely_clear_of(const Sector& other, bool share_ray) const {
    const int first = plane_.sure_side(other.rays_[0]);
    const int second = plane_.sure_side(other.rays_[1]);
    if (share_ray) return (first | second) != 0;
    const int third = other.plane_.sure_side(rays_[0]);
    const int fourth = other.plane_.sure_side(rays_[1]);
    return static_cast<int>(first * second > 0) + static_cast<int>(third * fourth > 0) > 0;
  }

 private:
  std::array<Vec3, 2> rays_;
  RoundedPlane plane_;
};

struct PreparedCorner {
  const Corner* corner;
  Sector sector;
};

/// Tests the triangles that meet at one point against each other.
class PointCheck {
 public:
  PointCheck(const Complex& complex, std::uint32_t point, std::vector<TrianglePair>& found)
      : complex_(complex), point_(point), found_(found) {}

  void within(Fan fan, Fans fans) {
    if ((fans == Fans::closed || closes_up(fan)) && lies_flat(fan)) return;
    prepared_.clear();
    for (const Corner& corner : fan) {
      const PreparedCorner own = prepared(corner);
      for (const PreparedCorner& earlier : prepared_) test(earlier, own);
      prepared_.push_back(own);
    }
  }

  void between(Fan first, Fan second) {
    // What holds for a shared triangle is settled within each fan that has it.
    prepared_.clear();
    for (const Corner& b : second) {
      if (!is_shared(b, first)) prepared_.push_back(prepared(b));
    }
    for (const Corner& a : first) {
      if (a.next > point_) {  // Otherwise it is tested from that end.
        for (const Corner& b : second) {
          if (a.next == b.next) test_wedges(first, a, second, b);
        }
      }
      if (is_shared(a, second)) continue;
      const PreparedCorner own = prepared(a);
      for (const PreparedCorner& b : prepared_) test(own, b);
    }
  }

  static bool is_shared(const Corner& corner, Fan other) {
    return std::ranges::any_of(other, [&](const Corner& mirror) {
      return mirror.next == corner.previous && mirror.previous == corner.next;
    });
  }

 private:
  Vec3 ray(std::uint32_t to) const {
    return complex_.points_lps[to].cast<double>() - complex_.points_lps[point_].cast<double>();
  }

  /// Whether the triangles chain into one cycle.
  static bool closes_up(Fan fan) {
    std::size_t at = 0;
    for (std::size_t steps = 1; steps <= fan.size(); ++steps) {
      const std::uint32_t wanted = fan[at].previous;
      at = fan.size();
      for (std::size_t i = 0; i < fan.size(); ++i) at = fan[i].next == wanted ? i : at;
      if (at == fan.size()) return false;
      if (at == 0) return steps == fan.size();
    }
    return false;
  }

  /// Whether a closed fan projects onto a plane without folds, and goes round once. Then no two of
  /// its triangles cross.
  bool lies_flat(Fan fan) const {
    Vec3 normal = Vec3::Zero();
    for (const Corner& corner : fan) normal += ray(corner.next).cross(ray(corner.previous));
    const Vec3 y_axis = normal.cross(ray(fan[0].next));
    const double slack = 1e-10 * normal.lpNorm<1>();
    int turns = 0;
    for (const Corner& corner : fan) {
      const Vec3 a = ray(corner.next);
      const Vec3 b = ray(corner.previous);
      if (a.cross(b).dot(normal) <= slack * (a.squaredNorm() + b.squaredNorm())) return false;
      // The first ray is on the x axis; saying so keeps its rounded height out of the count.
      const bool a_below = corner.next != fan[0].next && a.dot(y_axis) < 0;
      const bool b_below = corner.previous != fan[0].next && b.dot(y_axis) < 0;
      turns += static_cast<int>(a_below && !b_below);
    }
    return turns == 1;
  }

  PreparedCorner prepared(const Corner& corner) const {
    return {&corner, Sector(ray(corner.next), ray(corner.previous))};
  }

  void test(const PreparedCorner& first, const PreparedCorner& second) {
    const Corner& a = *first.corner;
    const Corner& b = *second.corner;
    // Triangles on one edge can overlap only if they lie in one plane.
    const int common = static_cast<int>(a.next == b.next) + static_cast<int>(a.next == b.previous) +
                       static_cast<int>(a.previous == b.next) +
                       static_cast<int>(a.previous == b.previous);
    if (first.sector.surely_clear_of(second.sector, common == 1)) return;
    if (triangles_cross(complex_.points_lps.data(), {point_, a.next, a.previous},
                        {point_, b.next, b.previous})) {
      found_.emplace_back(a.triangle, b.triangle);
    }
  }

  void test_wedges(Fan first, const Corner& a, Fan second, const Corner& b) {
    const std::uint32_t far_end = a.next;
    const auto a_before = std::ranges::find(first, far_end, &Corner::previous);
    const auto b_before = std::ranges::find(second, far_end, &Corner::previous);
    if (a_before == first.end() || b_before == second.end()) return;
    const auto& points = complex_.points_lps;
    const auto turn = [&](std::uint32_t x, std::uint32_t y) {
      return orientation(points[point_], points[far_end], points[x], points[y]);
    };
    if (wedges_overlap({a_before->next, a.previous}, {b_before->next, b.previous}, turn)) {
      found_.emplace_back(a.triangle, b.triangle);
      found_.emplace_back(a_before->triangle, b_before->triangle);
    }
  }

  const Complex& complex_;
  std::uint32_t point_;
  std::vector<TrianglePair>& found_;
  boost::container::small_vector<PreparedCorner, 16> prepared_;
};

/// The leading corners that belong to one surface.
Fan first_fan(Fan corners) {
  std::size_t size = 1;
  while (size < corners.size() && corners[size].surface == corners[0].surface) ++size;
  return corners.first(size);
}

/// A wall's triangle is in two surfaces, and only its first copy is tested against distant ones.
enum class Role : std::uint8_t { tested, collinear, second_copy };

/// Marks the second copies at a point, and unless `is_unchanged` tests its triangles.
void check_point(const Complex& complex, std::uint32_t point, Fan corners, Fans fans,
                 bool is_unchanged, std::vector<Role>& roles, std::vector<TrianglePair>& found) {
  PointCheck check(complex, point, found);
  for (std::size_t start = 0; start < corners.size();) {
    const Fan fan = first_fan(corners.subspan(start));
    const Fan earlier = corners.first(start);
    start += fan.size();
    std::size_t copies = 0;
    for (const Corner& corner : fan) {
      if (!PointCheck::is_shared(corner, earlier)) continue;
      ++copies;
      if (point < std::min(corner.next, corner.previous))
        roles[corner.triangle] = Role::second_copy;
    }
    // Inside an interface the second fan mirrors the first, and there is nothing more to test.
    if (2 * copies == corners.size() && copies == fan.size() &&
        first_fan(earlier).size() == copies) {
      return;
    }
    if (is_unchanged) continue;
    check.within(fan, fans);
    for (Fan rest = earlier; !rest.empty();) {
      const Fan other = first_fan(rest);
      check.between(other, fan);
      rest = rest.subspan(other.size());
    }
  }
}

/// If `moved` is empty, all points count as moved.
std::vector<TrianglePair> search_complex(const Complex& complex, Fans fans,
                                         const std::vector<bool>& moved) {
  const auto& points = complex.points_lps;
  const auto count = static_cast<std::uint32_t>(complex.triangles.size());
  assert(complex.surfaces.size() == count && std::ranges::is_sorted(complex.surfaces));
  assert(moved.empty() || moved.size() == points.size());
  std::vector<Role> roles(count, Role::tested);
  auto found = collect<TrianglePair>(count, kFineGrain, [&](std::size_t i, auto& pairs) {
    const auto& [a, b, c] = complex.triangles[i];
    if (!collinear(points[a], points[b], points[c])) return;
    roles[i] = Role::collinear;
    pairs.emplace_back(i, i);
  });
  if (!found.empty()) fans = Fans::any;  // Leaving out the collinear ones opens fans.

  // This sort runs on one thread, so it moves only numbers: three times the triangle's, plus 0
  // to 2.
  const Groups<std::uint32_t> at_point(points.size(), [&](const auto& add) {
    for (std::uint32_t i = 0; i < count; ++i) {
      if (roles[i] == Role::collinear) continue;
      for (std::uint32_t k = 0; k < 3; ++k) add(complex.triangles[i][k], 3 * i + k);
    }
  });
  const auto at_points = collect<TrianglePair>(points.size(), 512, [&](std::size_t i, auto& pairs) {
    boost::container::small_vector<Corner, 32> corners;
    for (const std::uint32_t number : at_point[i]) {
      const Triangle& triangle = complex.triangles[number / 3];
      corners.push_back({triangle[(number + 1) % 3], triangle[(number + 2) % 3], number / 3,
                         complex.surfaces[number / 3]});
    }
    const auto has_moved = [&](const Corner& corner) {
      return moved[corner.next] || moved[corner.previous];
    };
    const bool is_unchanged =
        !moved.empty() && !moved[i] && std::ranges::none_of(corners, has_moved);
    check_point(complex, static_cast<std::uint32_t>(i), {corners.data(), corners.size()}, fans,
                is_unchanged, roles, pairs);
  });

  std::vector<std::uint32_t> distinct;
  distinct.reserve(count);
  for (std::uint32_t i = 0; i < count; ++i) {
    if (roles[i] == Role::tested) distinct.push_back(i);
  }
  const auto unconnected_pairs = find_meeting_strangers(points, complex.triangles, distinct, moved);
  found.insert(found.end(), at_points.begin(), at_points.end());
  found.insert(found.end(), unconnected_pairs.begin(), unconnected_pairs.end());
  return found;
}

}  // namespace

std::vector<TrianglePair> find_crossings(const Complex& complex, Fans fans) {
  return search_complex(complex, fans, {});
}

std::vector<TrianglePair> find_new_crossings(const Complex& complex,
                                             const std::vector<bool>& moved) {
  return search_complex(complex, Fans::any, moved);
}

Complex weld(std::span<const Mesh> meshes) {
  std::size_t points = 0;
  std::size_t triangles = 0;
  for (const Mesh& mesh : meshes) {
    points += mesh.points_lps.size();
    triangles += mesh.triangles.size();
  }
  Complex complex;
  complex.points_lps.reserve(points);
  complex.triangles.reserve(triangles);
  complex.surfaces.reserve(triangles);

  struct Slot {
    std::uint32_t point = 0;
    std::uint32_t last_user = 0;  ///< Surface number plus one; 0 marks a free slot.
  };
  std::vector<Slot> table(std::bit_ceil(2 * points + 1));
  const auto intern = [&](const Vec3f& point, std::uint32_t user) {
    std::uint64_t hash = 0;
    for (const float value : point) {
      hash = (hash ^ std::bit_cast<std::uint32_t>(value + 0.0F)) * 0x9E3779B97F4A7C15U;
    }
    for (std::size_t at = hash >> 32U;; ++at) {
      Slot& slot = table[at & (table.size() - 1)];
      if (slot.last_user == 0) {
        slot.point = static_cast<std::uint32_t>(complex.points_lps.size());
        complex.points_lps.push_back(point);
      } else if (slot.last_user == user || complex.points_lps[slot.point] != point) {
        continue;  // Equal points of one mesh stay apart, so that their contact is found.
      }
      slot.last_user = user;
      return slot.point;
    }
  };
  std::vector<std::uint32_t> index;
  for (std::uint32_t surface = 0; surface < meshes.size(); ++surface) {
    index.clear();
    for (const Vec3f& point : meshes[surface].points_lps)
      index.push_back(intern(point, surface + 1));
    for (const auto& [a, b, c] : meshes[surface].triangles) {
      complex.triangles.push_back({index[a], index[b], index[c]});
    }
    complex.surfaces.resize(complex.triangles.size(), surface);
  }
  return complex;
}

}  // namespace segsurf
