// Helpers for Highway kernels. Included once for each instruction set, hence the toggling guard.
#if defined(SEGSURF_SIMD_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SEGSURF_SIMD_INL_H
#undef SEGSURF_SIMD_INL_H
#else
#define SEGSURF_SIMD_INL_H
#endif

#include <hwy/highway.h>

#include <array>
#include <cstdint>

HWY_BEFORE_NAMESPACE();
namespace segsurf::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Floats = hn::CappedTag<float, 16>;
constexpr std::size_t kLanes = hn::MaxLanes(Floats());

/// A mask's lanes as bits, the first lane lowest.
template <class D, class M>
HWY_INLINE std::uint64_t bits_of(D d, M mask) {
  std::array<std::uint8_t, 8> bytes{};
  hn::StoreMaskBits(d, mask, bytes.data());
  return std::uint64_t{bytes[0]} | std::uint64_t{bytes[1]} << 8U;
}

}  // namespace segsurf::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
