#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "dicom/core/syntaxes.h"

namespace segsurf::dicom {

struct PixelFormat {
  int rows = 0;
  int columns = 0;
  int bits = 0;  ///< Allocated: 1, 8 or 16.

  std::size_t pixels() const { return static_cast<std::size_t>(rows) * columns; }
  std::size_t bytes() const { return (pixels() * bits + 7) / 8; }
};

struct DecodedFrame {
  std::vector<std::uint8_t> bytes;  ///< Little endian.
  /// As allocated, except that single bits may come out as a byte each.
  int bits = 0;
};

/// Threads may decode at once.
/// \pre The codec is not Codec::native.
/// \throw InputRefused saying what is wrong with the frame.
DecodedFrame decode_frame(Codec codec, std::span<std::uint8_t> data, const PixelFormat& format);

/// Whether a fragment is the first of its frame.
bool starts_frame(Codec codec, std::span<const std::uint8_t> fragment);

}  // namespace segsurf::dicom
