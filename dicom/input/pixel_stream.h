#pragma once

#include <functional>
#include <optional>

#include "dicom/core/dicom_file.h"
#include "dicom/input/codecs.h"

namespace segsurf::dicom {

/// \throw InputRefused unless the header describes single samples of 1, 8 or 16 bits.
PixelFormat read_pixel_format(DcmItem& header);

struct FramePixels {
  std::span<const std::uint8_t> bytes;  ///< Little endian, and aligned for 16-bit values.
  std::size_t first_bit = 0;
  int bits = 0;  ///< Of each value here, which may differ from what is allocated.
};

/// Pixel Data, read a few frames at a time, so that memory does not follow the file's size.
/// \throw InputRefused from any member.
class PixelStream {
 public:
  /// \pre The file's frame attributes have been read.
  PixelStream(DicomFile& file, const PixelFormat& format);

  /// The whole frames that there is data for, where the length tells.
  std::optional<std::uint64_t> stored_frames() const;

  /// Calls `visit(frame, pixels)` for each frame, from several threads at once.
  using Visit = std::function<void(std::size_t, const FramePixels&)>;
  void read(std::size_t frames, const Visit& visit);

 private:
  using Bytes = std::vector<std::uint8_t>;

  void read_exactly(std::span<std::uint8_t> to);
  void check_native_length(std::size_t frames) const;
  void read_native(std::size_t frames, const Visit& visit);
  std::optional<Bytes> next_fragment();
  void read_encapsulated(std::size_t frames, const Visit& visit);

  ByteReader& reader_;
  const Syntax& syntax_;
  PixelFormat format_;
  std::uint32_t length_ = 0;
  bool swap_words_ = false;
};

}  // namespace segsurf::dicom
