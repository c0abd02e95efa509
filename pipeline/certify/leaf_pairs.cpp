#include "pipeline/certify/leaf_pairs.h"

#include <bit>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "pipeline/certify/leaf_pairs.cpp"
#include <hwy/foreach_target.h>  // Must precede highway.h.
#include <hwy/highway.h>

#include "pipeline/base/simd_inl.h"

HWY_BEFORE_NAMESPACE();
namespace segsurf::HWY_NAMESPACE {

HWY_INLINE std::uint64_t lanes_overlapping(const Leaf& leaf, const std::array<float, 3>& low,
                                           const std::array<float, 3>& high) {
  const Floats d;
  std::uint64_t lanes = 0;
  for (std::size_t at = 0; at < leaf.count; at += kLanes) {
    auto inside = hn::FirstN(d, leaf.count - at);
    for (std::size_t axis = 0; axis < 3; ++axis) {
      inside = hn::And(inside, hn::Le(hn::Load(d, &leaf.low[axis][at]), hn::Set(d, high[axis])));
      inside = hn::And(inside, hn::Ge(hn::Load(d, &leaf.high[axis][at]), hn::Set(d, low[axis])));
    }
    lanes |= bits_of(d, inside) << at;
  }
  return lanes;
}

HWY_INLINE std::uint64_t lanes_naming(const Leaf& leaf, const Leaf& from, std::size_t lane) {
  const hn::RebindToUnsigned<Floats> d;
  std::uint64_t lanes = 0;
  for (std::size_t at = 0; at < leaf.count; at += kLanes) {
    auto names = hn::FirstN(d, 0);
    for (const auto& own : leaf.point) {
      for (const auto& wanted : from.point) {
        names = hn::Or(names, hn::Eq(hn::Load(d, &own[at]), hn::Set(d, wanted[lane])));
      }
    }
    lanes |= bits_of(d, names) << at;
  }
  return lanes;
}

std::size_t close_lanes(const Leaf& a, const Leaf& b, LanePairs& pairs) {
  std::size_t count = 0;
  for (auto own = lanes_overlapping(a, b.all_low, b.all_high); own != 0; own &= own - 1) {
    const auto i = static_cast<std::uint8_t>(std::countr_zero(own));
    auto others = lanes_overlapping(b, {a.low[0][i], a.low[1][i], a.low[2][i]},
                                    {a.high[0][i], a.high[1][i], a.high[2][i]}) &
                  ~lanes_naming(b, a, i);
    if (&a == &b) others &= ~std::uint64_t{0} << i;
    for (; others != 0; others &= others - 1) {
      pairs[count++] = {i, static_cast<std::uint8_t>(std::countr_zero(others))};
    }
  }
  return count;
}

}  // namespace segsurf::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace segsurf {

HWY_EXPORT(close_lanes);

std::size_t find_close_lanes(const Leaf& a, const Leaf& b, LanePairs& pairs) {
  return HWY_DYNAMIC_DISPATCH(close_lanes)(a, b, pairs);
}

}  // namespace segsurf
#endif
