#include "pipeline/formats/stored_voxels.h"

#include <zlib.h>

#include <algorithm>
#include <fstream>
#include <iterator>
#include <limits>
#include <memory>
#include <new>
#include <string_view>
#include <system_error>
#include <vector>

namespace segsurf {
namespace {

std::uint64_t count_inflated(std::istream& stream, std::uint64_t enough) {
  constexpr std::size_t kPieceBytes = 65'536;
  constexpr int kGzipOrZlib = 32;
  z_stream state{};
  if (inflateInit2(&state, MAX_WBITS + kGzipOrZlib) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, int (*)(z_stream*)> ender(&state, inflateEnd);
  std::vector<char> packed(kPieceBytes);
  std::vector<Bytef> unpacked(kPieceBytes);
  std::uint64_t bytes = 0;
  for (int status = Z_OK; status == Z_OK && bytes < enough;) {
    if (state.avail_in == 0) {
      state.avail_in = static_cast<uInt>(stream.read(packed.data(), kPieceBytes).gcount());
      state.next_in = reinterpret_cast<Bytef*>(packed.data());
    }
    state.next_out = unpacked.data();
    state.avail_out = kPieceBytes;
    status = inflate(&state, Z_NO_FLUSH);
    bytes += kPieceBytes - state.avail_out;
    if (status == Z_STREAM_END) status = inflateReset(&state);  // Another stream may follow.
  }
  return bytes;
}

struct TextCounts {
  std::uint64_t words = 0;
  std::uint64_t signs = 0;  ///< In those words.
};

TextCounts count_text(std::istream& stream) {
  TextCounts counts;
  bool in_word = false;
  std::for_each(std::istreambuf_iterator<char>(stream), {}, [&](char sign) {
    const bool is_of_word = std::string_view(" ,\t\r\n\v\f").find(sign) == std::string_view::npos;
    counts.words += is_of_word && !in_word ? 1 : 0;
    counts.signs += is_of_word ? 1 : 0;
    in_word = is_of_word;
  });
  return counts;
}

}  // namespace

std::uint64_t count_voxel_bytes(const std::filesystem::path& file, const VoxelStorage& storage,
                                std::uint64_t enough) {
  using Encoding = VoxelStorage::Encoding;
  std::ifstream stream(file, std::ios::binary);
  if (!stream)
    throw std::system_error(errno, std::generic_category(), "cannot read " + file.string());
  stream.seekg(static_cast<std::streamoff>(storage.header_bytes));
  for (std::uint64_t line = 0; line < storage.skipped_lines && stream.good(); ++line)
    stream.ignore(std::numeric_limits<std::streamsize>::max(), '\n');
  if (!stream.good()) return 0;
  const auto less_skipped = [&](std::uint64_t bytes) {
    return bytes - std::min(bytes, storage.skipped_bytes);
  };
  if (storage.encoding == Encoding::deflated)
    return less_skipped(count_inflated(stream, enough + storage.skipped_bytes));
  if (storage.encoding == Encoding::raw) {
    const auto start = static_cast<std::uint64_t>(stream.tellg());
    return less_skipped(std::max<std::uint64_t>(std::filesystem::file_size(file), start) - start);
  }
  stream.seekg(static_cast<std::streamoff>(storage.skipped_bytes), std::ios::cur);
  const TextCounts text = count_text(stream);
  return storage.encoding == Encoding::hex ? text.signs / 2 : text.words * storage.value_bytes;
}

}  // namespace segsurf
