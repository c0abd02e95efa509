#pragma once

#include "dicom/input/codecs.h"

// The JPEG family behind decode_frame. Each checks the frame's own size before it decodes.

namespace segsurf::dicom {

DecodedFrame decode_jpeg_ls(std::span<const std::uint8_t> data, const PixelFormat& format);
DecodedFrame decode_jpeg_2000(std::span<const std::uint8_t> data, const PixelFormat& format);
DecodedFrame decode_jpeg(Codec codec, std::span<std::uint8_t> data, const PixelFormat& format);

/// DICOM wants a bare code stream, but some writers wrap it.
bool is_jp2_file(std::span<const std::uint8_t> data);

}  // namespace segsurf::dicom
