// A tree of boxes, split at the median of each node's longest side. Node n has the children 2n and
// 2n + 1. The search for the nearest triangle skips a box that is farther than the best so far.
//
// The invariant is that each distance returned is to some point of a real triangle. Rounding in the
// boxes may thus make the search miss the nearest, and loosen a bound, but cannot make one false.

#include "pipeline/certify/triangle_tree.h"

#include <algorithm>
#include <bit>
#include <cassert>
#include <cmath>

#include "pipeline/base/parallel.h"

namespace segsurf {
namespace {

constexpr std::size_t kMostInLeaf = 8;

Vec4f padded(const Vec3& vector) {
  return Eigen::Vector4d(vector.x(), vector.y(), vector.z(), 0).cast<float>();
}

/// The squared distance to a point of the triangle, which is the nearest but for rounding. So it is
/// never too low, however thin the triangle is.
double squared_to_triangle(const std::array<Vec3, 3>& corners, const Vec3& point) {
  const Vec3 u = corners[1] - corners[0];
  const Vec3 v = corners[2] - corners[0];
  const Vec3 p = point - corners[0];
  const double uu = u.dot(u);
  const double uv = u.dot(v);
  const double vv = v.dot(v);
  const double pu = p.dot(u);
  const double pv = p.dot(v);
  const double area = uu * vv - uv * uv;
  const double s = vv * pu - uv * pv;
  const double t = uu * pv - uv * pu;
  if (s >= 0 && t >= 0 && s + t <= area && area > 1e-12 * uu * vv)
    return (p - s / area * u - t / area * v).squaredNorm();
  const auto to_edge = [](const Vec3& from, const Vec3& edge, double along, double length) {
    return (from - (along <= 0 ? 0 : along >= length ? 1 : along / length) * edge).squaredNorm();
  };
  return std::min({to_edge(p, u, pu, uu), to_edge(p, v, pv, vv),
                   to_edge(p - u, v - u, pv - pu - uv + uu, uu - 2 * uv + vv)});
}

}  // namespace

TriangleTree::TriangleTree(std::span<const Vec3> points, std::span<const Triangle> triangles)
    : points_(points),
      triangles_(triangles),
      items_(triangles.size()),
      triangle_boxes_(triangles.size()),
      boxes_(2 * std::bit_ceil(chunk_count(triangles.size(), kMostInLeaf))) {
  assert(!triangles.empty());
  std::vector<Vec4f> corners(points.size());
  std::ranges::transform(points, corners.begin(), padded);
  for_each_index(items_.size(), kFineGrain, [&](std::size_t i) {
    Box& box = triangle_boxes_[i];
    for (const std::uint32_t point : triangles[i]) box.extend(corners[point]);
    items_[i] = {(box.min() / 2 + box.max() / 2).head<3>(), static_cast<std::uint32_t>(i)};
  });
  build(1, items_);
}

// NOLINTBEGIN(misc-no-recursion): each level halves the items, so there are at most 32.
void TriangleTree::build(std::size_t node, std::span<Item> items) {
  if (items.size() <= kMostInLeaf) {
    for (const Item& item : items) boxes_[node].extend(triangle_boxes_[item.triangle]);
    return;
  }
  Eigen::AlignedBox3f middles;
  for (const Item& item : items) middles.extend(item.middle);
  int axis = 0;
  middles.sizes().maxCoeff(&axis);
  const std::size_t half = items.size() / 2;
  std::ranges::nth_element(items, items.begin() + static_cast<std::ptrdiff_t>(half), {},
                           [axis](const Item& item) { return item.middle[axis]; });
  const auto build_half = [&](std::size_t i) {
    build(2 * node + i, i == 0 ? items.first(half) : items.subspan(half));
  };
  if (items.size() > 4 * kFineGrain) {
    for_each_index(2, 1, build_half);
  } else {
    build_half(0);
    build_half(1);
  }
  boxes_[node] = boxes_[2 * node].merged(boxes_[2 * node + 1]);
}

std::array<Vec3, 3> TriangleTree::image(std::uint32_t triangle, const Gauge& gauge) const {
  const auto& [a, b, c] = triangles_[triangle];
  return {gauge.matrix() * points_[a], gauge.matrix() * points_[b], gauge.matrix() * points_[c]};
}

TriangleTree::Hit TriangleTree::nearest(const Vec3& point, const Gauge& gauge, Hit best) const {
  const Vec4f place = padded(point);
  const Vec4f scales = padded(gauge.least_scales());
  const Vec3 target = gauge.matrix() * point;
  const auto least_squared = [&](const Box& box) {
    return (box.min() - place)
        .cwiseMax(place - box.max())
        .cwiseMax(0)
        .cwiseProduct(scales)
        .squaredNorm();
  };
  const auto visit = [&](const auto& self, std::size_t node, std::span<const Item> items) -> void {
    if (items.size() <= kMostInLeaf) {
      for (const Item& item : items) {
        if (least_squared(triangle_boxes_[item.triangle]) >= best.squared) continue;
        const double squared = squared_to_triangle(image(item.triangle, gauge), target);
        if (squared < best.squared) best = {item.triangle, squared};
      }
      return;
    }
    const std::size_t half = items.size() / 2;
    const std::array least{least_squared(boxes_[2 * node]), least_squared(boxes_[2 * node + 1])};
    const std::size_t nearer = least[1] < least[0] ? 1 : 0;
    for (const std::size_t i : {nearer, 1 - nearer}) {
      if (least[i] < best.squared)
        self(self, 2 * node + i, i == 0 ? items.first(half) : items.subspan(half));
    }
  };
  visit(visit, 1, items_);
  return best;
}
// NOLINTEND(misc-no-recursion)

TriangleWitness::TriangleWitness(const TriangleTree& tree, const Gauge& gauge)
    : tree_(tree), gauge_(gauge), image_(tree.image(0, gauge)) {
  by_place_.fill(kNone);
}

void TriangleWitness::take(std::uint32_t triangle) {
  if (triangle == triangle_) return;
  triangle_ = triangle;
  image_ = tree_.image(triangle, gauge_);
}

void TriangleWitness::expect(int place) {
  by_place_[place_] = triangle_;
  place_ = static_cast<std::size_t>(place) % by_place_.size();
  if (by_place_[place_] != kNone) take(by_place_[place_]);
}

double TriangleWitness::reach(const Piece& piece, double enough) const {
  const auto corners = piece.corners();
  const Vec3 middle = piece.middle();
  double squared_radius = 0;
  for (const Vec3& corner : corners)
    squared_radius = std::max(squared_radius, (gauge_.matrix() * (corner - middle)).squaredNorm());
  const double distance = std::sqrt(squared_to_triangle(image_, gauge_.matrix() * middle));
  const double rough = distance + std::sqrt(squared_radius);
  if (rough <= enough || distance > enough) return rough;
  double squared = 0;
  for (const Vec3& corner : corners)
    squared = std::max(squared, squared_to_triangle(image_, gauge_.matrix() * corner));
  return std::sqrt(squared);
}

double TriangleWitness::aim(const Vec3& point, double /*top*/) {
  const TriangleTree::Hit hit = tree_.nearest(
      point, gauge_, {triangle_, squared_to_triangle(image_, gauge_.matrix() * point)});
  take(hit.triangle);
  return std::sqrt(hit.squared);
}

}  // namespace segsurf
