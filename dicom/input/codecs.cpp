#include "dicom/input/codecs.h"

#include <fmt/format.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <cstring>

#include "dicom/input/jpeg_codecs.h"
#include "pipeline/base/errors.h"

namespace segsurf::dicom {
namespace {

using Bytes = std::vector<std::uint8_t>;

/// Writers disagree on whether single bits stay packed inside RLE and deflate. The size tells.
DecodedFrame sized_frame(Bytes bytes, const PixelFormat& format) {
  for (const PixelFormat& reading :
       {format, PixelFormat{format.rows, format.columns, std::max(format.bits, 8)}}) {
    if (bytes.size() == reading.bytes() || bytes.size() == reading.bytes() + reading.bytes() % 2) {
      return {std::move(bytes), reading.bits};
    }
  }
  throw InputRefused(
      fmt::format("it decodes to {} bytes; expected {}", bytes.size(), format.bytes()));
}

/// PS3.5 G.3. Stops once there are more than `most` bytes.
Bytes unpack_bits(std::span<const std::uint8_t> data, std::size_t most) {
  Bytes out;
  while (data.size() >= 2 && out.size() <= most) {
    const std::size_t code = data[0];
    data = data.subspan(1);
    if (code < 128) {
      const auto literal = data.first(std::min(code + 1, data.size()));
      out.insert(out.end(), literal.begin(), literal.end());
      data = data.subspan(literal.size());
    } else if (code > 128) {
      out.insert(out.end(), 257 - code, data[0]);
      data = data.subspan(1);
    }
  }
  return out;
}

DecodedFrame decode_rle(std::span<const std::uint8_t> data, const PixelFormat& format) {
  std::array<std::uint32_t, 16> header{};
  std::memcpy(header.data(), data.data(), std::min(data.size(), sizeof(header)));
  const std::size_t segments = format.bits == 16 ? 2 : 1;
  header[segments + 1] = static_cast<std::uint32_t>(data.size());
  if (header[0] != segments || header[1] < sizeof(header) ||
      !std::is_sorted(&header[1], &header[segments + 2])) {
    throw InputRefused(fmt::format(
        "its RLE header is malformed; expected {} segments within the fragment", segments));
  }
  const auto segment = [&](std::size_t i) {
    return sized_frame(unpack_bits(data.subspan(header[i + 1], header[i + 2] - header[i + 1]),
                                   format.pixels() + 1),
                       {format.rows, format.columns, std::min(format.bits, 8)});
  };
  if (segments == 1) return segment(0);
  const Bytes high = segment(0).bytes;
  const Bytes low = segment(1).bytes;
  Bytes words(format.bytes());
  for (std::size_t i = 0; i < format.pixels(); ++i) {
    words[2 * i] = low[i];
    words[2 * i + 1] = high[i];
  }
  return {std::move(words), 16};
}

DecodedFrame decode_deflate(std::span<std::uint8_t> data, const PixelFormat& format) {
  Bytes out(std::max(format.bytes(), format.pixels()) + 2);
  z_stream stream{};
  if (inflateInit2(&stream, -MAX_WBITS) != Z_OK) throw std::bad_alloc();
  stream.next_in = data.data();
  stream.avail_in = static_cast<uInt>(data.size());
  stream.next_out = out.data();
  stream.avail_out = static_cast<uInt>(out.size());
  const int result = inflate(&stream, Z_FINISH);
  out.resize(stream.total_out);
  inflateEnd(&stream);
  if (result != Z_STREAM_END) {
    throw InputRefused(fmt::format("it is no deflate stream of {} bytes", format.bytes()));
  }
  return sized_frame(std::move(out), format);
}

}  // namespace

DecodedFrame decode_frame(Codec codec, std::span<std::uint8_t> data, const PixelFormat& format) {
  if (data.empty()) throw InputRefused("its fragment is empty");
  switch (codec) {
    case Codec::rle:
      return decode_rle(data, format);
    case Codec::deflate:
      return decode_deflate(data, format);
    case Codec::jpeg_ls:
      return decode_jpeg_ls(data, format);
    case Codec::jpeg_2000:
      return decode_jpeg_2000(data, format);
    case Codec::jpeg_lossless:
    case Codec::jpeg_lossy:
      return decode_jpeg(codec, data, format);
    default:
      return sized_frame({data.begin(), data.end()}, format);
  }
}

bool starts_frame(Codec codec, std::span<const std::uint8_t> fragment) {
  const std::string_view start(reinterpret_cast<const char*>(fragment.data()), fragment.size());
  if (codec == Codec::jpeg_2000)
    return start.starts_with("\xFF\x4F\xFF\x51") || is_jp2_file(fragment);
  if (codec == Codec::jpeg_ls || codec == Codec::jpeg_lossless || codec == Codec::jpeg_lossy)
    return start.starts_with("\xFF\xD8\xFF");
  return true;
}

}  // namespace segsurf::dicom
