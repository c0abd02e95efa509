// The geometry of one edge collapse, with a triangle in each vector lane. The placement is that of
// Lindstrom and Turk, "Fast and memory efficient polygonal simplification" (1998): it needs no
// history. All coordinates here are relative to the middle of the edge.
//
// The new vertex minimises three things together: its distance from the planes of the old
// triangles, the change in each label's volume, and weakly its distance from the middle of its
// ring. The collapse is then refused if it errs too much, turns or thins a triangle, or sweeps over
// a voxel centre (sweep_inl.h). That last test keeps the surface lossless.

#include "pipeline/methods/lattice/star.h"

#include <bit>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "pipeline/methods/lattice/star.cpp"
#include <hwy/foreach_target.h>  // Must precede highway.h.
#include <hwy/highway.h>

#include "pipeline/base/simd_inl.h"
#include "pipeline/methods/lattice/star_lanes_inl.h"
#include "pipeline/methods/lattice/sweep_inl.h"

HWY_BEFORE_NAMESPACE();
namespace segsurf::lattice::HWY_NAMESPACE {

/// Weights beside that of the triangles' planes: for the volume, and for an even shape.
constexpr float kVolumeWeight = 100;
constexpr float kPullWeight = 0.005F;
/// The squared cosine of the most that a normal may turn: 70°.
constexpr float kMostTurn = 0.12F;
/// The squared sine of the smallest angle that a collapse may bring in: 5.1°.
constexpr float kLeastAngle = 0.008F;
/// How far a new vertex may lie outside the box of the old ones, in voxels.
constexpr float kMostOvershoot = 0.35F;

/// Minimises p'Ap - 2 b'p. A holds xx, xy, xz, yy, yz, zz.
struct Quadric {
  std::array<float, 6> a{};
  std::array<float, 3> b{};

  HWY_INLINE void add_plane(const Point& n, float offset, float weight) {
    a[0] += weight * n[0] * n[0];
    a[1] += weight * n[0] * n[1];
    a[2] += weight * n[0] * n[2];
    a[3] += weight * n[1] * n[1];
    a[4] += weight * n[1] * n[2];
    a[5] += weight * n[2] * n[2];
    for (std::size_t i = 0; i < 3; ++i) b[i] += weight * offset * n[i];
  }

  HWY_INLINE void add_point(const Point& point, float weight) {
    a[0] += weight;
    a[3] += weight;
    a[5] += weight;
    for (std::size_t i = 0; i < 3; ++i) b[i] += weight * point[i];
  }

  HWY_INLINE Point minimum() const {
    const double xx = a[0], xy = a[1], xz = a[2], yy = a[3], yz = a[4], zz = a[5];
    const double cxx = yy * zz - yz * yz, cxy = xz * yz - xy * zz, cxz = xy * yz - xz * yy;
    const double cyy = xx * zz - xz * xz, cyz = xy * xz - xx * yz, czz = xx * yy - xy * xy;
    const double scale = 1 / (xx * cxx + xy * cxy + xz * cxz);
    return {static_cast<float>((cxx * b[0] + cxy * b[1] + cxz * b[2]) * scale),
            static_cast<float>((cxy * b[0] + cyy * b[1] + cyz * b[2]) * scale),
            static_cast<float>((cxz * b[0] + cyz * b[1] + czz * b[2]) * scale)};
  }
};

/// Adds the star's planes, its volume, and a pull towards the middle of its ring.
HWY_INLINE void add_star(StarLanes& star, Quadric& quadric) {
  const Floats d;
  const V zero = hn::Zero(d);
  std::array<V, 6> a{zero, zero, zero, zero, zero, zero};
  V3 b{zero, zero, zero};
  V3 normal = b;
  V3 centroid = b;
  V volume = zero;
  for (std::size_t i = 0; i < star.chunks; ++i) {
    const Triangles& t = star.chunk[i];
    const V3 unit = t.normal * t.inverse_area;
    const V offset = dot(t.normal, t.apex);
    a = {hn::MulAdd(unit.x, t.normal.x, a[0]), hn::MulAdd(unit.x, t.normal.y, a[1]),
         hn::MulAdd(unit.x, t.normal.z, a[2]), hn::MulAdd(unit.y, t.normal.y, a[3]),
         hn::MulAdd(unit.y, t.normal.z, a[4]), hn::MulAdd(unit.z, t.normal.z, a[5])};
    b = b + unit * offset;
    normal = normal + t.normal;
    volume = volume + offset;
    centroid = centroid + t.a * hn::IfThenElseZero(t.survives, hn::Set(d, 1));
  }
  Point pull = sum(centroid);
  for (float& value : pull) value *= 0.5F / static_cast<float>(star.ring);
  std::array<float, 6> own{};
  for (std::size_t i = 0; i < 6; ++i) quadric.a[i] += own[i] = sum(a[i]);
  const Point offsets = sum(b);
  for (std::size_t i = 0; i < 3; ++i) quadric.b[i] += offsets[i];
  star.area = own[0] + own[3] + own[5];
  star.normal = sum(normal);
  quadric.add_plane(star.normal, sum(volume), kVolumeWeight / star.area);
  quadric.add_point(pull, kPullWeight * star.area);
}

/// The squared sine of each triangle's smallest angle, as a fraction.
struct Sharpness {
  V over;
  V under;
};

HWY_INLINE Sharpness sharpness(const V3& normal, const V3& u, const V3& v, V side) {
  const V uu = dot(u, u);
  const V vv = dot(v, v);
  return {dot(normal, normal), hn::Max(uu * vv, side * hn::Max(uu, vv))};
}

/// Sets the new triangles' normals, and returns the squared error, or infinity for a bad shape.
HWY_INLINE float judge_shape(StarLanes& star, const Point& point) {
  const Floats d;
  const V3 p = splat(point);
  V error = hn::Zero(d);
  V worst_new = hn::Set(d, 1);
  V worst_old = worst_new;
  auto turned = hn::FirstN(d, 0);
  for (std::size_t i = 0; i < star.chunks; ++i) {
    Triangles& t = star.chunk[i];
    t.new_normal = cross(t.a - p, t.b - p);
    t.height = dot(t.normal, p - t.apex);
    error = hn::MulAdd(t.height * t.height, t.inverse_area, error);
    const V side = dot(t.b - t.a, t.b - t.a);
    const Sharpness fresh = sharpness(t.new_normal, t.a - p, t.b - p, side);
    const Sharpness old = sharpness(t.normal, t.a - t.apex, t.b - t.apex, side);
    const V along = dot(t.normal, t.new_normal) * t.inverse_area;
    const auto straight = hn::Gt(along * hn::Abs(along), hn::Set(d, kMostTurn) * fresh.over);
    turned = hn::Or(turned, hn::AndNot(straight, t.survives));
    worst_new = hn::IfThenElse(
        t.survives, hn::Min(worst_new, fresh.over * rough_inverse(fresh.under)), worst_new);
    worst_old = hn::IfThenElse(t.exists, hn::Min(worst_old, old.over * rough_inverse(old.under)),
                               worst_old);
  }
  if (!hn::AllFalse(d, turned) || least(worst_new) < std::min(kLeastAngle, least(worst_old))) {
    return INFINITY;
  }
  return sum(error) / star.area;
}

/// Keeping the volume of a thin part's tip can draw it out into a needle between the voxel centres.
HWY_INLINE bool overshoots(const StarLanes& star, const Point& point, float slack) {
  const V3 p = splat(point);
  V3 low = star.chunk[0].a - p;
  V3 high = low;
  for (std::size_t i = 0; i < star.chunks; ++i) {
    for (const V3& q : {star.chunk[i].a - p, star.chunk[i].apex - p}) {
      low = {hn::Min(low.x, q.x), hn::Min(low.y, q.y), hn::Min(low.z, q.z)};
      high = {hn::Max(high.x, q.x), hn::Max(high.y, q.y), hn::Max(high.z, q.z)};
    }
  }
  const auto any_near = [slack](V below, V above) HWY_ATTR {
    const Floats d;
    return !hn::AllFalse(d, hn::Le(below, hn::Set(d, slack))) &&
           !hn::AllFalse(d, hn::Ge(above, hn::Set(d, -slack)));
  };
  return !any_near(low.x, high.x) || !any_near(low.y, high.y) || !any_near(low.z, high.z);
}

bool place(const Neighbourhood& around, const Vec4f* positions, const Frame& frame,
           const CollapseLimits& limits, Vec4f& result) {
  Point middle;
  Point kept;
  for (int i = 0; i < 3; ++i) {
    middle[i] = (around.kept[i] + around.removed[i]) / 2;
    kept[i] = around.kept[i] - middle[i];
  }
  std::array<StarLanes, kMaxFans> stars;
  Quadric quadric;
  for (std::size_t i = 0; i < around.count; ++i) {
    load_star(around.stars[i], positions, middle, kept, stars[i]);
    add_star(stars[i], quadric);
  }
  const Point point = quadric.minimum();
  for (std::size_t i = 0; i < around.count; ++i) {
    const float own = judge_shape(stars[i], point);
    if (!(own <= limits.error_mm * limits.error_mm)) return false;  // Also if it is not a number.
  }
  for (std::size_t i = 0; i < around.count; ++i) {
    if (overshoots(stars[i], point, kMostOvershoot * frame.voxel_size())) return false;
    if (!limits.passes_any_centre &&
        passes_voxel_centre(stars[i], point, middle, frame, limits, around.stars[i].label))
      return false;
  }
  result = vec4(middle[0] + point[0], middle[1] + point[1], middle[2] + point[2], 0);
  return true;
}

}  // namespace segsurf::lattice::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace segsurf::lattice {

HWY_EXPORT(place);

bool place_collapse(const Neighbourhood& around, const Vec4f* positions, const Frame& frame,
                    const CollapseLimits& limits, Vec4f& result) {
  return HWY_DYNAMIC_DISPATCH(place)(around, positions, frame, limits, result);
}

}  // namespace segsurf::lattice
#endif
