// Whether a collapse carries the surface over a voxel centre. Included once for each instruction
// set.
//
// Each old triangle sweeps the tetrahedron between itself and the new vertex. All of them lie in a
// thin slab, so only the few centres in that slab are tried, each against all tetrahedra at once.
#if defined(SEGSURF_SWEEP_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SEGSURF_SWEEP_INL_H
#undef SEGSURF_SWEEP_INL_H
#else
#define SEGSURF_SWEEP_INL_H
#endif

#include "pipeline/methods/lattice/star_lanes_inl.h"

HWY_BEFORE_NAMESPACE();
namespace segsurf::lattice::HWY_NAMESPACE {

class Sweep {
 public:
  HWY_INLINE Sweep(const StarLanes& star, const Point& point, float clearance)
      : star_(star), p_(splat(point)) {
    const Floats d;
    for (std::size_t i = 0; i < star.chunks; ++i) {
      const Triangles& t = star.chunk[i];
      const V sign = hn::CopySign(hn::Set(d, 1), t.height);
      const V3 to_apex = t.apex - p_;
      // Each face's normal points into the tetrahedron. All but the old face pass through p.
      walls_[i] = {t.normal * sign,
                   t.new_normal * hn::Neg(sign),
                   cross(t.b - p_, to_apex) * hn::Neg(sign),
                   cross(to_apex, t.a - p_) * hn::Neg(sign),
                   hn::Abs(t.height),
                   hn::IfThenElseZero(t.survives, dot(t.new_normal, t.new_normal) *
                                                      hn::Set(d, clearance * clearance))};
    }
  }

  /// Whether a point is swept, or ends up too close to a new triangle.
  HWY_INLINE bool hits(const Point& point) const {
    const Floats d;
    const V3 q = splat(point) - p_;
    for (std::size_t i = 0; i < (kLanes == Star::kRoom ? 1 : star_.chunks); ++i) {
      const Walls& w = walls_[i];
      const V fresh = dot(w.fresh, q);
      const V between = hn::Min(dot(w.old, q) + w.old_offset, fresh);
      const V beside = hn::Min(dot(w.left, q), dot(w.right, q));
      const auto inside = hn::And(hn::Gt(between, hn::Zero(d)), hn::Ge(beside, hn::Zero(d)));
      const auto close = hn::Lt(fresh * fresh, w.margin);
      if (HWY_LIKELY(hn::AllFalse(d, hn::Or(inside, close)))) continue;
      if (!hn::AllFalse(d, hn::Or(inside, hn::And(close, lies_over(star_.chunk[i], q)))))
        return true;
    }
    return false;
  }

 private:
  struct Walls {
    V3 old;
    V3 fresh;
    V3 left;
    V3 right;
    V old_offset;
    V margin;
  };

  /// Whether q projects onto the new triangle, or just beside it.
  HWY_INLINE Lanes lies_over(const Triangles& t, const V3& q) const {
    const V3 a = t.a - p_;
    const V3 b = t.b - p_;
    const V whole = dot(t.new_normal, t.new_normal);
    const V at_a = dot(cross(q, b), t.new_normal);
    const V at_b = dot(cross(a, q), t.new_normal);
    return hn::Gt(hn::Min(hn::Min(at_a, at_b), whole - at_a - at_b),
                  whole * hn::Set(Floats(), -0.01F));
  }

  const StarLanes& star_;
  V3 p_;
  std::array<Walls, Star::kRoom / kLanes> walls_;
};

/// A box and a slab that hold a star, old and new.
struct Bounds {
  Point low;
  Point high;
  float floor;  ///< Of star.normal times a point.
  float ceiling;
};

HWY_INLINE Bounds bounds_of(const StarLanes& star, const Point& point, float clearance) {
  const V3 normal = splat(star.normal);
  V3 low = splat(point);
  V3 high = low;
  V floor = dot(normal, low);
  V ceiling = floor;
  for (std::size_t i = 0; i < star.chunks; ++i) {
    for (const V3& p : {star.chunk[i].a, star.chunk[i].apex}) {
      low = {hn::Min(low.x, p.x), hn::Min(low.y, p.y), hn::Min(low.z, p.z)};
      high = {hn::Max(high.x, p.x), hn::Max(high.y, p.y), hn::Max(high.z, p.z)};
      floor = hn::Min(floor, dot(normal, p));
      ceiling = hn::Max(ceiling, dot(normal, p));
    }
  }
  const float thickness = clearance * star.area;
  return {{least(low.x) - clearance, least(low.y) - clearance, least(low.z) - clearance},
          {most(high.x) + clearance, most(high.y) + clearance, most(high.z) + clearance},
          least(floor) - thickness,
          most(ceiling) + thickness};
}

HWY_INLINE bool passes_voxel_centre(const StarLanes& star, const Point& point, const Point& middle,
                                    const Frame& frame, const CollapseLimits& limits, Label label) {
  const Floats d;
  const Bounds bounds = bounds_of(star, point, frame.clearance());
  const Sweep sweep(star, point, frame.clearance());
  // In each plane, lanes take the lines along the axis u that cuts the slab more steeply.
  const std::array<float, 2> step{frame.column_step(), frame.row_step()};
  const std::size_t u =
      std::abs(star.normal[0] * step[0]) >= std::abs(star.normal[1] * step[1]) ? 0 : 1;
  const std::size_t v = 1 - u;
  const float rise = star.normal[u] * step[u];
  const float inverse_rise =
      1 / std::copysign(std::max(std::abs(rise), 1e-6F * star.area * step[u]), rise);
  const std::array<float, 2> inverse_step{1 / step[0], 1 / step[1]};
  const auto& origins = frame.origins();
  for (std::size_t plane = frame.first_plane_from(middle[2] + bounds.low[2]);
       plane < origins.size(); ++plane) {
    const Point origin{origins[plane][0] - middle[0], origins[plane][1] - middle[1],
                       origins[plane][2] - middle[2]};
    if (origin[2] > bounds.high[2]) break;
    const float depth =
        star.normal[0] * origin[0] + star.normal[1] * origin[1] + star.normal[2] * origin[2];
    const V first_u = hn::Set(d, (bounds.low[u] - origin[u]) * inverse_step[u]);
    const V last_u = hn::Set(d, (bounds.high[u] - origin[u]) * inverse_step[u]);
    const float last_v = (bounds.high[v] - origin[v]) * inverse_step[v];
    for (float line = std::ceil((bounds.low[v] - origin[v]) * inverse_step[v]); line <= last_v;
         line += kLanes) {
      const V lines = hn::Iota(d, 0) + hn::Set(d, line);
      const V start = hn::MulAdd(lines, hn::Set(d, star.normal[v] * step[v]), hn::Set(d, depth));
      const V one_end = (hn::Set(d, bounds.floor) - start) * hn::Set(d, inverse_rise);
      const V other_end = (hn::Set(d, bounds.ceiling) - start) * hn::Set(d, inverse_rise);
      const V first = hn::Ceil(hn::Max(hn::Min(one_end, other_end), first_u));
      const V last = hn::Min(hn::Max(one_end, other_end), last_u);
      alignas(64) std::array<float, kLanes> firsts;
      alignas(64) std::array<float, kLanes> lasts;
      hn::Store(first, d, firsts.data());
      hn::Store(last, d, lasts.data());
      auto todo = bits_of(d, hn::And(hn::Le(first, last), hn::Le(lines, hn::Set(d, last_v))));
      for (; todo != 0; todo &= todo - 1) {
        const int lane = std::countr_zero(todo);
        const float at_v = origin[v] + (line + static_cast<float>(lane)) * step[v];
        for (float index = firsts[lane]; index <= lasts[lane]; ++index) {
          const float at_u = origin[u] + index * step[u];
          const Point centre{u == 0 ? at_u : at_v, u == 0 ? at_v : at_u, origin[2]};
          if (HWY_LIKELY(!sweep.hits(centre))) continue;
          if (limits.may_pass == nullptr ||
              !(*limits.may_pass)(label, {centre[0] + middle[0], centre[1] + middle[1],
                                          centre[2] + middle[2], 0})) {
            return true;
          }
        }
      }
    }
  }
  return false;
}

}  // namespace segsurf::lattice::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
