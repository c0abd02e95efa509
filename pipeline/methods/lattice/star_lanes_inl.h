// A star's triangles in vector lanes. Included once for each instruction set.
#if defined(SEGSURF_STAR_LANES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SEGSURF_STAR_LANES_INL_H
#undef SEGSURF_STAR_LANES_INL_H
#else
#define SEGSURF_STAR_LANES_INL_H
#endif

#include "pipeline/base/simd_inl.h"
#include "pipeline/methods/lattice/star.h"

HWY_BEFORE_NAMESPACE();
namespace segsurf::lattice::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
using segsurf::HWY_NAMESPACE::bits_of;
using segsurf::HWY_NAMESPACE::Floats;
using segsurf::HWY_NAMESPACE::kLanes;

using V = hn::Vec<Floats>;
using Lanes = decltype(hn::FirstN(Floats(), 0));
using Point = std::array<float, 3>;

struct V3 {
  V x;
  V y;
  V z;
};

HWY_INLINE V3 splat(const Point& p) {
  return {hn::Set(Floats(), p[0]), hn::Set(Floats(), p[1]), hn::Set(Floats(), p[2])};
}
HWY_INLINE V3 operator+(const V3& a, const V3& b) {
  return {a.x + b.x, a.y + b.y, a.z + b.z};
}
HWY_INLINE V3 operator-(const V3& a, const V3& b) {
  return {a.x - b.x, a.y - b.y, a.z - b.z};
}
HWY_INLINE V3 operator*(const V3& a, V scale) {
  return {a.x * scale, a.y * scale, a.z * scale};
}
HWY_INLINE V dot(const V3& a, const V3& b) {
  return hn::MulAdd(a.x, b.x, hn::MulAdd(a.y, b.y, a.z * b.z));
}
HWY_INLINE V3 cross(const V3& a, const V3& b) {
  return {hn::MulSub(a.y, b.z, a.z * b.y), hn::MulSub(a.z, b.x, a.x * b.z),
          hn::MulSub(a.x, b.y, a.y * b.x)};
}
HWY_INLINE float sum(V v) {
  return hn::GetLane(hn::SumOfLanes(Floats(), v));
}
HWY_INLINE Point sum(const V3& v) {
  return {sum(v.x), sum(v.y), sum(v.z)};
}
HWY_INLINE float least(V v) {
  return hn::GetLane(hn::MinOfLanes(Floats(), v));
}
HWY_INLINE float most(V v) {
  return hn::GetLane(hn::MaxOfLanes(Floats(), v));
}

// AMD and Intel approximate differently. The plainest instruction set must give the same meshes on
// both, since a test holds them to the bit. In Debian 13's Highway, that is SSE2.
#if defined(HWY_SSE2) && HWY_TARGET == HWY_SSE2
HWY_INLINE V rough_inverse(V v) {
  return hn::Set(Floats(), 1) / v;
}
HWY_INLINE V rough_inverse_root(V v) {
  return rough_inverse(hn::Sqrt(v));
}
#else
HWY_INLINE V rough_inverse(V v) {
  return hn::ApproximateReciprocal(v);
}
HWY_INLINE V rough_inverse_root(V v) {
  return hn::ApproximateReciprocalSqrt(v);
}
#endif

/// As many of a star's triangles as a vector holds. Unused lanes repeat a point, and have no area.
struct Triangles {
  V3 apex;
  V3 a;
  V3 b;
  V3 normal;       ///< Twice as long as the area.
  V inverse_area;  ///< Of that length.
  V3 new_normal;
  V height;  ///< The new vertex's offset from the apex, times `normal`.
  Lanes exists;
  Lanes survives;
};

struct StarLanes {
  std::array<Triangles, Star::kRoom / kLanes> chunk;
  std::size_t chunks;
  std::uint32_t ring;
  Point normal;
  float area;
};

#if HWY_TARGET == HWY_AVX2
/// The points of eight vertices. Here a gather takes longer than loading each point whole.
HWY_INLINE V3 load_points(const Vec4f* positions, const VertexId* vertices) {
  const Floats d;
  const hn::Half<Floats> half;
  const hn::Repartition<double, Floats> pairs;
  std::array<V, 4> p;
  for (std::size_t i = 0; i < 4; ++i) {
    p[i] = hn::Combine(d, hn::Load(half, positions[vertices[i + 4]].data()),
                       hn::Load(half, positions[vertices[i]].data()));
  }
  const auto xy_01 = hn::BitCast(pairs, hn::InterleaveLower(d, p[0], p[1]));
  const auto xy_23 = hn::BitCast(pairs, hn::InterleaveLower(d, p[2], p[3]));
  const auto z_01 = hn::BitCast(pairs, hn::InterleaveUpper(d, p[0], p[1]));
  const auto z_23 = hn::BitCast(pairs, hn::InterleaveUpper(d, p[2], p[3]));
  return {hn::BitCast(d, hn::InterleaveLower(pairs, xy_01, xy_23)),
          hn::BitCast(d, hn::InterleaveUpper(pairs, xy_01, xy_23)),
          hn::BitCast(d, hn::InterleaveLower(pairs, z_01, z_23))};
}
#else
/// The points of as many vertices as there are lanes.
HWY_INLINE V3 load_points(const Vec4f* positions, const VertexId* vertices) {
  const Floats d;
  const hn::RebindToSigned<Floats> indices;
  const auto index =
      hn::ShiftLeft<2>(hn::LoadU(indices, reinterpret_cast<const std::int32_t*>(vertices)));
  const float* const base = positions->data();
  return {hn::GatherIndex(d, base, index), hn::GatherIndex(d, base + 1, index),
          hn::GatherIndex(d, base + 2, index)};
}
#endif

HWY_INLINE void load_star(const Star& star, const Vec4f* positions, const Point& middle,
                          const Point& kept, StarLanes& lanes) {
  const Floats d;
  const hn::RebindToUnsigned<Floats> indices;
  // The star's path, and its first vertex in all the places after it.
  alignas(64) std::array<VertexId, Star::kRoom + kLanes> path;
  const auto first = hn::Set(indices, star.path[0]);
  for (std::size_t at = 0; at < Star::kRoom; at += kLanes) {
    const auto used =
        hn::Le(hn::Iota(d, static_cast<float>(at)), hn::Set(d, static_cast<float>(star.triangles)));
    hn::Store(
        hn::IfThenElse(hn::RebindMask(indices, used), hn::LoadU(indices, &star.path[at]), first),
        indices, &path[at]);
  }
  hn::Store(first, indices, &path[Star::kRoom]);
  lanes.chunks = kLanes == Star::kRoom ? 1 : (star.triangles + kLanes - 1) / kLanes;
  lanes.ring = star.ring;
  for (std::size_t i = 0; i < lanes.chunks; ++i) {
    Triangles& t = lanes.chunk[i];
    const std::size_t at = i * kLanes;
    const V lane = hn::Iota(d, static_cast<float>(at));
    t.exists = hn::Lt(lane, hn::Set(d, static_cast<float>(star.triangles)));
    t.survives = hn::Lt(lane, hn::Set(d, static_cast<float>(star.ring)));
    const auto removed = hn::Lt(lane, hn::Set(d, static_cast<float>(star.removed_side)));
    t.apex = splat(kept) * hn::IfThenElse(removed, hn::Set(d, -1), hn::Set(d, 1));
    t.a = load_points(positions, &path[at]) - splat(middle);
    V3 next;
    if constexpr (kLanes == Star::kRoom) {
      const hn::RebindToSigned<Floats> places;
      const auto turn = hn::IndicesFromVec(d, hn::And(hn::Iota(places, 1), hn::Set(places, 15)));
      next = {hn::TableLookupLanes(t.a.x, turn), hn::TableLookupLanes(t.a.y, turn),
              hn::TableLookupLanes(t.a.z, turn)};
    } else {
      next = load_points(positions, &path[at + 1]) - splat(middle);
    }
    t.b = {hn::IfThenElse(t.exists, next.x, t.a.x), hn::IfThenElse(t.exists, next.y, t.a.y),
           hn::IfThenElse(t.exists, next.z, t.a.z)};
    t.normal = cross(t.a - t.apex, t.b - t.a);
    t.inverse_area = rough_inverse_root(dot(t.normal, t.normal) + hn::Set(d, 1e-30F));
  }
}

}  // namespace segsurf::lattice::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
