#include "dicom/input/pixel_stream.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <numeric>

#include "dicom/core/attributes.h"
#include "pipeline/base/errors.h"
#include "pipeline/base/limits.h"
#include "pipeline/base/parallel.h"

namespace segsurf::dicom {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view kPixelData = "PixelData (7FE0,0010)";
constexpr std::uint32_t kUndefinedLength = 0xFFFFFFFF;

std::uint64_t even(std::uint64_t bytes) {
  return bytes + bytes % 2;
}

}  // namespace

PixelFormat read_pixel_format(DcmItem& header) {
  integer(header, DCM_SamplesPerPixel, 1, 1);
  const PixelFormat format{required_integer(header, DCM_Rows, 1, kMaxGridSide),
                           required_integer(header, DCM_Columns, 1, kMaxGridSide),
                           required_integer(header, DCM_BitsAllocated, 0, 65535)};
  if (format.bits != 1 && format.bits != 8 && format.bits != 16) {
    throw InputRefused(
        fmt::format("{} is {}; expected 1, 8 or 16", name_of(DCM_BitsAllocated), format.bits));
  }
  return format;
}

PixelStream::PixelStream(DicomFile& file, const PixelFormat& format)
    : reader_(file.reader()), syntax_(file.syntax()), format_(format) {
  const bool big = syntax_.encoding == EXS_BigEndianExplicit;
  if (!reader_.peek().starts_with(big ? "\x7F\xE0\x00\x10"sv : "\xE0\x7F\x10\x00"sv)) {
    throw InputRefused(fmt::format("{} is missing; the file may be truncated", kPixelData));
  }
  std::array<std::uint8_t, 12> header{};
  const std::size_t size = syntax_.encoding == EXS_LittleEndianImplicit ? 8 : 12;
  read_exactly({header.data(), size});
  std::memcpy(&length_, &header[size - 4], 4);
  if (big) length_ = __builtin_bswap32(length_);
  swap_words_ = big && (header[5] == 'W' || format.bits == 16);
  if ((length_ == kUndefinedLength) != (syntax_.codec != Codec::native)) {
    throw InputRefused(fmt::format("{} is {}encapsulated, against TransferSyntaxUID (0002,0010) {}",
                                   kPixelData, length_ == kUndefinedLength ? "" : "not ",
                                   syntax_.uid));
  }
}

std::optional<std::uint64_t> PixelStream::stored_frames() const {
  if (length_ == kUndefinedLength) return {};
  return std::uint64_t{length_} * 8 / (format_.pixels() * format_.bits);
}

void PixelStream::read_exactly(std::span<std::uint8_t> to) {
  if (reader_.read(to.data(), to.size()) != to.size()) {
    throw InputRefused(
        fmt::format("{} is truncated: the file ends before its stated length", kPixelData));
  }
}

void PixelStream::read(std::size_t frames, const Visit& visit) {
  if (frames * format_.bytes() > kMaxObjectBytes) {
    throw InputRefused(fmt::format("{} decompresses to {} bytes; the limit is {}", kPixelData,
                                   frames * format_.bytes(), kMaxObjectBytes));
  }
  if (length_ == kUndefinedLength) {
    read_encapsulated(frames, visit);
  } else {
    read_native(frames, visit);
  }
}

void PixelStream::check_native_length(std::size_t frames) const {
  const std::uint64_t needed = (frames * format_.pixels() * format_.bits + 7) / 8;
  const bool padded_frames =
      length_ > even(needed) && even(length_) == even(frames * format_.bytes());
  if (length_ < needed || length_ >= even(needed) + format_.bytes() || padded_frames) {
    throw InputRefused(fmt::format(
        "{} has {} bytes; expected {} for {} frames of {} x {} pixels of {} bits{}", kPixelData,
        length_, needed, frames, format_.rows, format_.columns, format_.bits,
        padded_frames
            ? ". Its writer may have padded each frame to whole bytes, which the standard forbids"
            : ""));
  }
  if (reader_.remaining().value_or(length_) < length_) {
    throw InputRefused(fmt::format("{} is truncated: the file holds {} of its {} bytes", kPixelData,
                                   reader_.remaining().value_or(0), length_));
  }
}

void PixelStream::read_native(std::size_t frames, const Visit& visit) {
  check_native_length(frames);
  // A batch fits the cache, and ends on a whole word.
  const std::size_t frame_bits = format_.pixels() * format_.bits;
  const std::size_t least = 16 / std::gcd(frame_bits, 16);
  const std::size_t batch =
      least * std::max<std::size_t>(1, (1U << 19U) / (least * format_.bytes()));
  Bytes bytes;
  std::uint64_t left = length_;
  for (std::size_t first = 0; first < frames; first += batch) {
    const std::size_t count = std::min(batch, frames - first);
    bytes.resize(std::min(left, even((count * frame_bits + 7) / 8)));
    read_exactly(bytes);
    left -= bytes.size();
    for (std::size_t i = 1; swap_words_ && i < bytes.size(); i += 2)
      std::swap(bytes[i - 1], bytes[i]);
    for (std::size_t i = 0; i < count; ++i) {
      visit(first + i,
            {std::span(bytes).subspan(i * frame_bits / 8), i * frame_bits % 8, format_.bits});
    }
  }
  bytes.resize(left);
  read_exactly(bytes);
  if (std::ranges::any_of(bytes, [](std::uint8_t byte) { return byte != 0; })) {
    throw InputRefused(fmt::format("{} has {} bytes of data after its last frame; expected none",
                                   kPixelData, left));
  }
}

std::optional<PixelStream::Bytes> PixelStream::next_fragment() {
  std::array<std::uint32_t, 2> header{};
  read_exactly({reinterpret_cast<std::uint8_t*>(header.data()), sizeof(header)});
  if (header[0] == 0xE0DDFFFE) return {};
  if (header[0] != 0xE000FFFE)
    throw InputRefused(
        fmt::format("{} is malformed; expected an item for each fragment", kPixelData));
  if (header[1] > reader_.remaining().value_or(0)) {
    throw InputRefused(fmt::format("{} is truncated: the file ends inside a fragment", kPixelData));
  }
  if (header[1] > 8 * format_.pixels() + std::size_t{8} * kMaxFrames) {
    throw InputRefused(fmt::format("{} has a fragment of {} bytes for a frame of {}", kPixelData,
                                   header[1], format_.bytes()));
  }
  Bytes fragment(header[1]);
  read_exactly(fragment);
  return fragment;
}

void PixelStream::read_encapsulated(std::size_t frames, const Visit& visit) {
  constexpr std::size_t kBatch = 32;
  const auto wrong_count = [&](const std::string& count) {
    return InputRefused(fmt::format("{} holds {} frames; expected {}, as {} says", kPixelData,
                                    count, frames, name_of(DCM_NumberOfFrames)));
  };
  std::optional<Bytes> fragment = next_fragment();  // The offset table.
  if (fragment) fragment = next_fragment();
  for (std::size_t first = 0; first < frames; first += kBatch) {
    std::vector<Bytes> batch;
    while (batch.size() < std::min(kBatch, frames - first)) {
      if (!fragment) throw wrong_count(std::to_string(first + batch.size()));
      Bytes& frame = batch.emplace_back(std::move(*fragment));
      while ((fragment = next_fragment()) && !starts_frame(syntax_.codec, *fragment)) {
        frame.insert(frame.end(), fragment->begin(), fragment->end());
      }
    }
    for_each_index(batch.size(), 1, [&](std::size_t i) {
      DecodedFrame decoded;
      try {
        decoded = decode_frame(syntax_.codec, batch[i], format_);
      } catch (const InputRefused& error) {
        throw InputRefused(fmt::format("cannot decode frame {} of {}: {}", first + i + 1,
                                       kPixelData, error.what()));
      }
      visit(first + i, {decoded.bytes, 0, decoded.bits});
    });
  }
  if (fragment) throw wrong_count(fmt::format("more than {}", frames));
}

}  // namespace segsurf::dicom
