#include "pipeline/volume/bit_runs.h"

#include <algorithm>
#include <bit>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "pipeline/volume/bit_runs.cpp"
#include <hwy/foreach_target.h>  // Must precede highway.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace segsurf::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

/// The index of the first byte from `at` on that differs from `value`, or `size`.
std::size_t skip_bytes(const std::uint8_t* bytes, std::size_t at, std::size_t size,
                       std::uint8_t value) {
  const hn::ScalableTag<std::uint8_t> d;
  const auto same = hn::Set(d, value);
  for (; at + hn::Lanes(d) <= size; at += hn::Lanes(d)) {
    const auto equal = hn::Eq(hn::LoadU(d, bytes + at), same);
    if (!hn::AllTrue(d, equal)) return at + hn::FindFirstTrue(d, hn::Not(equal));
  }
  while (at < size && bytes[at] == value) ++at;
  return at;
}

}  // namespace segsurf::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace segsurf {

HWY_EXPORT(skip_bytes);

namespace {

/// The first bit in [bit, end) that differs from `value`, or `end`.
std::size_t skip_bits(std::span<const std::uint8_t> bytes, std::size_t bit, std::size_t end,
                      bool value) {
  const std::uint8_t fill = value ? 0xFF : 0;
  const unsigned rest = static_cast<unsigned>(bytes[bit / 8] ^ fill) >> (bit % 8);
  if (rest != 0) return std::min(end, bit + std::countr_zero(rest));
  const std::size_t size = (end + 7) / 8;
  const std::size_t at = HWY_DYNAMIC_DISPATCH(skip_bytes)(bytes.data(), bit / 8 + 1, size, fill);
  if (at >= size) return end;
  return std::min(end, at * 8 + std::countr_zero(static_cast<unsigned>(bytes[at] ^ fill)));
}

}  // namespace

void append_bit_runs(std::span<const std::uint8_t> bytes, std::size_t first_bit,
                     const FrameShape& frame, std::vector<Run>& runs) {
  const auto columns = static_cast<std::size_t>(frame.columns);
  const std::size_t end = first_bit + columns * frame.rows;
  for (std::size_t bit = first_bit; bit < end;) {
    bit = skip_bits(bytes, bit, end, false);
    if (bit == end) break;
    const std::size_t row = (bit - first_bit) / columns;
    const std::size_t row_start = first_bit + row * columns;
    const std::size_t stop = skip_bits(bytes, bit, row_start + columns, true);
    runs.push_back({frame.plane, static_cast<int>(row), static_cast<int>(bit - row_start),
                    static_cast<int>(stop - row_start)});
    bit = stop;
  }
}

}  // namespace segsurf
#endif
