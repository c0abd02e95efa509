#include "dicom/input/jpeg_codecs.h"

#include <charls/charls.h>
#include <dcmtk/dcmjpeg/djcparam.h>
#include <dcmtk/dcmjpeg/djdijg12.h>
#include <dcmtk/dcmjpeg/djdijg16.h>
#include <dcmtk/dcmjpeg/djdijg8.h>
#include <fmt/format.h>
#include <openjpeg.h>

#include <algorithm>
#include <cstring>
#include <memory>

#include "pipeline/base/errors.h"

namespace segsurf::dicom {
namespace {

struct Stored {
  std::int64_t rows = 0;
  std::int64_t columns = 0;
  std::int64_t components = 0;
  std::int64_t bits = 0;
};

/// Room for a frame whose code stream says this of itself.
DecodedFrame make_room(const Stored& stored, const PixelFormat& format) {
  if (stored.rows != format.rows || stored.columns != format.columns || stored.components != 1 ||
      stored.bits > std::max(format.bits, 8)) {
    throw InputRefused(
        fmt::format("its code stream has {} rows, {} columns and {} samples of {} bits; expected "
                    "{}, {} and 1 of {}",
                    stored.rows, stored.columns, stored.components, stored.bits, format.rows,
                    format.columns, format.bits));
  }
  const int bits = stored.bits > 8 ? 16 : 8;
  return {std::vector<std::uint8_t>(format.pixels() * bits / 8), bits};
}

struct Cursor {
  std::span<const std::uint8_t> data;
  std::size_t at = 0;
};

using Jpeg2000Stream = std::unique_ptr<opj_stream_t, void (*)(opj_stream_t*)>;

Jpeg2000Stream open_stream(Cursor& cursor) {
  Jpeg2000Stream stream(opj_stream_create(16384, OPJ_TRUE), opj_stream_destroy);
  opj_stream_set_user_data(stream.get(), &cursor, nullptr);
  opj_stream_set_user_data_length(stream.get(), cursor.data.size());
  opj_stream_set_read_function(stream.get(), [](void* to, OPJ_SIZE_T size, void* state) {
    auto& [data, at] = *static_cast<Cursor*>(state);
    if (at >= data.size()) return static_cast<OPJ_SIZE_T>(-1);
    size = std::min(size, data.size() - at);
    std::memcpy(to, data.data() + at, size);
    at += size;
    return size;
  });
  opj_stream_set_skip_function(stream.get(), [](OPJ_OFF_T size, void* state) {
    static_cast<Cursor*>(state)->at += size;
    return size;
  });
  opj_stream_set_seek_function(stream.get(), [](OPJ_OFF_T to, void* state) -> OPJ_BOOL {
    static_cast<Cursor*>(state)->at = to;
    return OPJ_TRUE;
  });
  return stream;
}

/// OpenJPEG allocates for every tile as it reads the header, so the SIZ segment is checked first.
void check_tiling(std::span<const std::uint8_t> data, const PixelFormat& format) {
  constexpr std::array<std::uint8_t, 4> kStart{0xFF, 0x4F, 0xFF, 0x51};
  data = {std::ranges::search(data, kStart).begin(), data.end()};
  if (data.size() < 44) throw InputRefused("it is no JPEG 2000 code stream");
  const auto field = [&](std::size_t at) {
    return std::int64_t{data[at]} << 24U | data[at + 1] << 16U | data[at + 2] << 8U | data[at + 3];
  };
  make_room(
      {field(12) - field(20), field(8) - field(16), field(38) & 0xFFFF, (data[42] & 0x7F) + 1},
      format);
  if (field(24) < std::min(format.columns, 16) || field(28) < std::min(format.rows, 16)) {
    throw InputRefused("its JPEG 2000 tiles are under 16 pixels a side, which is the limit");
  }
}

}  // namespace

bool is_jp2_file(std::span<const std::uint8_t> data) {
  return data.size() > 8 && std::memcmp(data.data() + 4, "jP  ", 4) == 0;
}

DecodedFrame decode_jpeg_ls(std::span<const std::uint8_t> data, const PixelFormat& format) {
  try {
    charls::jpegls_decoder decoder;
    decoder.source(data.data(), data.size()).read_header();
    const charls::frame_info& info = decoder.frame_info();
    DecodedFrame frame =
        make_room({info.height, info.width, info.component_count, info.bits_per_sample}, format);
    decoder.decode(frame.bytes.data(), frame.bytes.size());
    return frame;
  } catch (const charls::jpegls_error& error) {
    throw InputRefused(fmt::format("its JPEG-LS code stream is corrupt ({})", error.what()));
  }
}

DecodedFrame decode_jpeg_2000(std::span<const std::uint8_t> data, const PixelFormat& format) {
  check_tiling(data, format);
  Cursor cursor{data};
  const Jpeg2000Stream stream = open_stream(cursor);
  const std::unique_ptr<opj_codec_t, void (*)(opj_codec_t*)> codec(
      opj_create_decompress(is_jp2_file(data) ? OPJ_CODEC_JP2 : OPJ_CODEC_J2K), opj_destroy_codec);
  opj_dparameters_t parameters{};
  opj_set_default_decoder_parameters(&parameters);
  opj_image_t* header = nullptr;
  const bool opened = opj_setup_decoder(codec.get(), &parameters) != 0 &&
                      opj_decoder_set_strict_mode(codec.get(), OPJ_TRUE) != 0 &&
                      opj_read_header(stream.get(), codec.get(), &header) != 0;
  const std::unique_ptr<opj_image_t, void (*)(opj_image_t*)> image(header, opj_image_destroy);
  if (!opened || opj_decode(codec.get(), stream.get(), image.get()) == 0 ||
      image->comps[0].data == nullptr) {
    throw InputRefused("its JPEG 2000 code stream is corrupt or truncated");
  }
  const opj_image_comp_t& samples = image->comps[0];
  // Signed values keep their sign only at the full width.
  DecodedFrame frame = make_room({samples.h, samples.w, image->numcomps, format.bits}, format);
  const std::size_t width = frame.bits / 8;
  for (std::size_t i = 0; i < format.pixels(); ++i)
    std::memcpy(&frame.bytes[i * width], &samples.data[i], width);
  return frame;
}

DecodedFrame decode_jpeg(Codec codec, std::span<std::uint8_t> data, const PixelFormat& format) {
  const bool is_lossless = codec == Codec::jpeg_lossless;
  // The markers of a lossless frame, and of a baseline and an extended one.
  const auto starts_frame = [is_lossless](std::uint8_t marker) {
    return is_lossless ? marker == 0xC3 : marker == 0xC0 || marker == 0xC1;
  };
  std::size_t at = 2;
  const auto word = [&](std::size_t offset) {
    return data[at + offset] << 8U | data[at + offset + 1];
  };
  while (at + 10 <= data.size() && data[at] == 0xFF && !starts_frame(data[at + 1]))
    at += 2 + word(2);
  if (at + 10 > data.size() || data[at] != 0xFF)
    throw InputRefused(is_lossless ? "it is no lossless JPEG code stream"
                                   : "it is no JPEG code stream");
  const int precision = data[at + 4];
  DecodedFrame frame = make_room({word(5), word(7), data[at + 9], precision}, format);

  const DJCodecParameter parameters(ECC_lossyYCbCr, EDC_never, EUC_never, EPC_default);
  std::unique_ptr<DJDecoder> decoder;
  if (precision <= 8) {
    decoder = std::make_unique<DJDecompressIJG8Bit>(parameters, OFFalse);
  } else if (precision <= 12) {
    decoder = std::make_unique<DJDecompressIJG12Bit>(parameters, OFFalse);
  } else {
    decoder = std::make_unique<DJDecompressIJG16Bit>(parameters, OFFalse);
  }
  if (decoder->init().bad() ||
      decoder->decode(data.data(), data.size(), frame.bytes.data(), frame.bytes.size(), OFFalse)
          .bad()) {
    throw InputRefused("its JPEG code stream is corrupt or truncated");
  }
  return frame;
}

}  // namespace segsurf::dicom
