// Exact arithmetic is slow, and nearly always needless. Each test first computes in doubles, and
// answers only if the result is farther from zero than rounding could have put it. The invariant is
// that a test named "sure" may say "do not know", but is never wrong; exact.cpp then decides.

#include "pipeline/certify/predicates.h"

#include <algorithm>
#include <utility>

#include "pipeline/certify/exact.h"
#include "pipeline/certify/rounded_plane.h"

namespace segsurf {
namespace {

Vec3 from_to(const Vec3f& from, const Vec3f& to) {
  return to.cast<double>() - from.cast<double>();
}

exact::Point plain(const Vec3f& point) {
  return {point.x(), point.y(), point.z()};
}

/// Looks for a direction along which `second` lies wholly beyond `first`: its normal, or one across
/// an edge. Any direction will do as proof, so only the projections need an error bound.
bool surely_beyond(const std::array<Vec3f, 3>& first, const std::array<Vec3f, 3>& second) {
  Eigen::Matrix3d own;
  Eigen::Matrix3d other;
  for (int i = 0; i < 3; ++i) {
    own.row(i) = from_to(first[0], first.at(i));
    other.row(i) = from_to(first[0], second.at(i));
  }
  const double slack = kRoundingSlack * (own.cwiseAbs().maxCoeff() + other.cwiseAbs().maxCoeff());
  const auto separates = [&](const Vec3& direction) {
    const Vec3 a = own * direction;
    const Vec3 b = other * direction;
    return std::max(b.minCoeff() - a.maxCoeff(), a.minCoeff() - b.maxCoeff()) >
           slack * direction.lpNorm<1>();
  };
  const Vec3 a = own.row(1);
  const Vec3 b = own.row(2);
  const Vec3 normal = a.cross(b);
  return separates(normal) || separates(normal.cross(a)) || separates(normal.cross(b)) ||
         separates(normal.cross(b - a));
}

}  // namespace

int orientation(const Vec3f& a, const Vec3f& b, const Vec3f& c, const Vec3f& d) {
  const int side = RoundedPlane(from_to(a, b), from_to(a, c)).sure_side(from_to(a, d));
  return side != 0 ? side : exact::orientation(plain(a), plain(b), plain(c), plain(d));
}

bool collinear(const Vec3f& a, const Vec3f& b, const Vec3f& c) {
  const Vec3 u = from_to(a, b);
  const Vec3 v = from_to(a, c);
  if (u.cross(v).lpNorm<1>() > kRoundingSlack * u.lpNorm<1>() * v.lpNorm<1>()) return false;
  return exact::collinear(plain(a), plain(b), plain(c));
}

bool triangles_meet(const std::array<Vec3f, 3>& first, const std::array<Vec3f, 3>& second) {
  // NOLINTNEXTLINE(readability-suspicious-call-argument): each triangle offers its directions.
  if (surely_beyond(first, second) || surely_beyond(second, first)) return false;
  return exact::triangles_meet({plain(first[0]), plain(first[1]), plain(first[2])},
                               {plain(second[0]), plain(second[1]), plain(second[2])});
}

bool meet_beyond_point(const Vec3f& apex, const Vec3f& a, const Vec3f& b, const Vec3f& c,
                       const Vec3f& d) {
  const std::array<Vec3, 4> ray{from_to(apex, a), from_to(apex, b), from_to(apex, c),
                                from_to(apex, d)};
  const RoundedPlane first(ray[0], ray[1]);
  const int side_c = first.sure_side(ray[2]);
  if (side_c * first.sure_side(ray[3]) > 0) return false;
  const RoundedPlane second(ray[2], ray[3]);
  const int side_a = second.sure_side(ray[0]);
  if (side_a * second.sure_side(ray[1]) > 0) return false;
  // Each triangle may straddle the other's plane; then they meet it on opposite sides of the apex
  // if these signs agree.
  if (side_a * side_c > 0 && first.sure_side(ray[3]) != 0 && second.sure_side(ray[1]) != 0) {
    return false;
  }
  return exact::segment_meets(plain(a), plain(b), {plain(apex), plain(c), plain(d)}) ||
         exact::segment_meets(plain(c), plain(d), {plain(apex), plain(a), plain(b)});
}

bool meet_beyond_edge(const Vec3f& p, const Vec3f& q, const Vec3f& a, const Vec3f& b) {
  return orientation(p, q, a, b) == 0 &&
         exact::same_side_in_plane(plain(p), plain(q), plain(a), plain(b));
}

bool triangles_cross(const Vec3f* points, std::array<std::uint32_t, 3> first,
                     std::array<std::uint32_t, 3> second) {
  std::size_t shared = 0;  // The shared points move to the front of both.
  for (std::size_t i = 0; i < 3; ++i) {
    auto* const match = std::find(second.begin() + shared, second.end(), first[i]);
    if (match == second.end()) continue;
    std::swap(first[shared], first[i]);
    std::swap(second[shared++], *match);
  }
  const std::array a{points[first[0]], points[first[1]], points[first[2]]};
  const std::array b{points[second[0]], points[second[1]], points[second[2]]};
  if (shared == 0) return triangles_meet(a, b);
  if (shared == 1) return meet_beyond_point(a[0], a[1], a[2], b[1], b[2]);
  return shared == 3 || meet_beyond_edge(a[0], a[1], a[2], b[2]);
}

}  // namespace segsurf
