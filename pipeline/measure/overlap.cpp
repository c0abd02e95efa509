// A closed mesh is a sum of the columns under its triangles: added for a triangle that faces up,
// and taken away for one that faces down. So the overlap of two is a sum over pairs of triangles
// with a common shadow, of the column under the lower one. The lower of two heights is their mean
// less half their gap, and the means cancel, since as many triangles face up as down over any
// place. What remains is
//
//   overlap = -1/2 * sum of (facing * facing * integral of |gap| over the common shadow).
//
// No surfaces are cut, so shared walls and grazing contacts need no care.
#include "pipeline/measure/overlap.h"

#include <boost/container/static_vector.hpp>
#include <boost/container_hash/hash.hpp>

#include <algorithm>
#include <unordered_set>

#include "pipeline/measure/box_tree.h"
#include "pipeline/mesh/closest.h"
#include "pipeline/mesh/measure.h"

namespace segsurf {
namespace {

using Box2 = Eigen::AlignedBox2d;
/// Convex and counter-clockwise from above. Each cut adds a corner, or two by rounding.
using Outline = boost::container::static_vector<Vec3, 48>;

/// Twice the area of the shadow of a, b, c: positive if they run counter-clockwise.
double turn(const Vec3& a, const Vec3& b, const Vec3& c) {
  return (b.x() - a.x()) * (c.y() - a.y()) - (b.y() - a.y()) * (c.x() - a.x());
}

/// The part where a linear function is not negative.
template <class Level>
Outline part_above(const Outline& outline, const Level& level) {
  Outline part;
  for (std::size_t i = 0; i < outline.size(); ++i) {
    const Vec3& from = outline[i];
    const Vec3& to = outline[i + 1 == outline.size() ? 0 : i + 1];
    const double start = level(from);
    const double end = level(to);
    if (start >= 0) part.push_back(from);
    if ((start < 0) != (end < 0)) part.emplace_back(from + start / (start - end) * (to - from));
  }
  return part;
}

double integral_of_height(const Outline& outline) {
  double sum = 0;
  for (std::size_t i = 2; i < outline.size(); ++i) {
    sum += turn(outline[0], outline[i - 1], outline[i]) *
           (outline[0].z() + outline[i - 1].z() + outline[i].z());
  }
  return sum / 6;
}

/// A triangle that is not upright, with its corners counter-clockwise from above.
struct Roof {
  TriangleCorners corners;
  int facing = 0;

  /// A mean of the corners' heights, so that it stays among them however steep the triangle is.
  double height_over(const Vec3& place) const {
    const auto& [a, b, c] = corners;
    const Vec3 weights = Vec3(turn(b, c, place), turn(c, a, place), turn(a, b, place)).cwiseMax(0);
    return weights.sum() > 0 ? weights.dot(Vec3(a.z(), b.z(), c.z())) / weights.sum() : a.z();
  }
};

double integral_of_gap(const Roof& first, const Roof& second) {
  Outline common(first.corners.begin(), first.corners.end());
  for (std::size_t i = 0; i < 3; ++i) {
    common = part_above(common, [&](const Vec3& place) {
      return turn(second.corners.at(i), second.corners.at((i + 1) % 3), place);
    });
  }
  for (Vec3& corner : common) corner.z() -= second.height_over(corner);
  const Outline higher = part_above(common, [](const Vec3& place) { return place.z(); });
  return 2 * integral_of_height(higher) - integral_of_height(common);
}

struct Roofs {
  /// Only those whose shadows reach into the window.
  Roofs(const Mesh& mesh, const Box2& window) {
    for (const Triangle& triangle : mesh.triangles) {
      TriangleCorners corners = corners_of(mesh, triangle);
      const Eigen::AlignedBox3d box = box_of(corners);
      const Box2 shadow(box.min().head<2>(), box.max().head<2>());
      const double area = turn(corners[0], corners[1], corners[2]);
      if (area == 0 || !shadow.intersects(window)) continue;
      if (area < 0) std::swap(corners[1], corners[2]);
      all.push_back({corners, area > 0 ? 1 : -1});
      shadows.push_back(shadow);
    }
  }

  std::vector<Roof> all;
  std::vector<Box2> shadows;
};

/// A triangle by its coordinates, from its least corner on.
using Coordinates = std::array<std::array<float, 3>, 3>;

Coordinates coordinates_of(const Mesh& mesh, const Triangle& triangle) {
  Coordinates all;
  for (std::size_t i = 0; i < 3; ++i)
    std::ranges::copy(mesh.points_lps[triangle.at(i)], all.at(i).begin());
  std::ranges::rotate(all, std::ranges::min_element(all));
  return all;
}

void add_triangle(const Coordinates& corners, Mesh& mesh) {
  const auto first = static_cast<std::uint32_t>(mesh.points_lps.size());
  for (const auto& corner : corners) mesh.points_lps.emplace_back(corner.data());
  mesh.triangles.push_back({first, first + 1, first + 2});
}

}  // namespace

double overlap_mm3(const Mesh& first, const Mesh& second) {
  const Eigen::AlignedBox3d common =
      bounding_box(first).intersection(bounding_box(second)).cast<double>();
  if (common.isEmpty()) return 0;
  const Box2 window(common.min().head<2>(), common.max().head<2>());
  const Roofs one(first, window);
  const Roofs other(second, window);
  if (one.all.empty() || other.all.empty()) return 0;
  double sum = 0;
  for_box_pairs(
      one.shadows, other.shadows, [](const Box2& a, const Box2& b) { return a.intersects(b); },
      [&](int i, int j) {
        sum += one.all[i].facing * other.all[j].facing * integral_of_gap(one.all[i], other.all[j]);
      });
  return -sum / 2;
}

Mesh difference_of(const Mesh& after, const Mesh& before) {
  std::unordered_set<Coordinates, boost::hash<Coordinates>> unmatched(before.triangles.size());
  for (const Triangle& triangle : before.triangles)
    unmatched.insert(coordinates_of(before, triangle));
  Mesh difference;
  for (const Triangle& triangle : after.triangles) {
    const Coordinates corners = coordinates_of(after, triangle);
    if (unmatched.erase(corners) == 0) add_triangle(corners, difference);
  }
  for (const Triangle& triangle : before.triangles) {
    const Coordinates corners = coordinates_of(before, triangle);
    if (unmatched.contains(corners)) add_triangle({corners[0], corners[2], corners[1]}, difference);
  }
  return difference;
}

}  // namespace segsurf
