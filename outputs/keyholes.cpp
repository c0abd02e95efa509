#include "outputs/keyholes.h"

#include <algorithm>

#include "pipeline/base/errors.h"

namespace segsurf::outputs {
namespace {

using Point = Eigen::Vector2d;

bool surrounds(const Polygon& polygon, const Point& point) {
  bool is_inside = false;
  for (std::size_t i = 0; i < polygon.size(); ++i) {
    const Point& a = polygon[i];
    const Point& b = polygon[(i + 1) % polygon.size()];
    if ((a.y() > point.y()) != (b.y() > point.y()) &&
        point.x() < a.x() + (b.x() - a.x()) * (point.y() - a.y()) / (b.y() - a.y()))
      is_inside = !is_inside;
  }
  return is_inside;
}

/// The channel is gone along once each way, so it changes nothing that the polygon encloses, even
/// where it crosses another hole.
void join_hole(Polygon hole, Polygon& outer) {
  const auto nearest_to = [](Polygon& polygon, const Point& point) {
    return std::ranges::min_element(
        polygon, {}, [&](const Point& each) { return (each - point).squaredNorm(); });
  };
  std::ranges::rotate(hole, nearest_to(hole, *nearest_to(outer, hole.front())));
  const auto mouth = nearest_to(outer, hole.front());
  hole.push_back(Point(hole.front()));
  hole.push_back(*mouth);
  outer.insert(mouth + 1, hole.begin(), hole.end());
}

/// What lies on one side of a line, by Sutherland and Hodgman. Separate pieces stay joined along
/// the line, by channels of no width.
Polygon keep_side(const Polygon& polygon, int axis, double place, double sign) {
  Polygon kept;
  for (std::size_t i = 0; i < polygon.size(); ++i) {
    const Point& a = polygon[i];
    const Point& b = polygon[(i + 1) % polygon.size()];
    const bool keeps_a = sign * (a[axis] - place) > 0;
    if (keeps_a) kept.push_back(a);
    if (keeps_a != (sign * (b[axis] - place) > 0))
      kept.emplace_back(a + (b - a) * (place - a[axis]) / (b[axis] - a[axis]));
  }
  return kept;
}

}  // namespace

std::vector<Polygon> to_keyholes(std::span<const Loop> loops) {
  std::vector<const Polygon*> outers;
  for (const Loop& loop : loops) {
    if (signed_area(loop.points) > 0) outers.push_back(&loop.points);
  }
  // A hole belongs to the smallest loop around it.
  std::ranges::stable_sort(outers, {}, [](const Polygon* outer) { return signed_area(*outer); });
  std::vector<Polygon> polygons;
  polygons.reserve(outers.size());
  for (const Polygon* const outer : outers) polygons.push_back(*outer);
  for (const Loop& hole : loops) {
    const double area = signed_area(hole.points);
    if (area >= 0) continue;
    const Point on_hole = (hole.points[0] + hole.points[1]) / 2;
    const auto outer = std::ranges::find_if(
        outers, [&](const Polygon* each) { return surrounds(*each, on_hole); });
    // Where a plane only grazes the mesh, rounding decides the sign of no area.
    constexpr double kNoAreaMm2 = 1e-6;
    if (outer != outers.end()) {
      join_hole(hole.points, polygons[outer - outers.begin()]);
    } else if (area < -kNoAreaMm2) {
      throw InputRefused("a section has a hole with nothing around it");
    }
  }
  return polygons;
}

std::vector<Polygon> cut_to_size(Polygon polygon, std::size_t most_points) {
  constexpr int kMostCuts = 4096;
  std::vector<Polygon> done;
  std::vector<Polygon> due;
  due.push_back(std::move(polygon));
  for (int cuts = 0; !due.empty();) {
    Polygon next = std::move(due.back());
    due.pop_back();
    if (next.size() <= most_points) {
      done.push_back(std::move(next));
      continue;
    }
    if (++cuts > kMostCuts) throw InputRefused("a contour is too intricate to be written");
    Eigen::AlignedBox2d box;
    for (const Point& point : next) box.extend(point);
    int axis = 0;
    // Off the middle, which for a regular shape would be a line of pixel centres.
    const double place = box.sizes().maxCoeff(&axis) * 0.50731;
    for (const double sign : {1.0, -1.0})
      due.push_back(keep_side(next, axis, box.min()[axis] + place, sign));
  }
  return done;
}

}  // namespace segsurf::outputs
