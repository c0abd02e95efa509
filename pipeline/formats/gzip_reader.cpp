#include "pipeline/formats/gzip_reader.h"

#include <fmt/format.h>
#include <zlib.h>

#include <algorithm>
#include <system_error>

#include "pipeline/base/errors.h"

namespace segsurf {
namespace {

constexpr std::size_t kGzipChunkBytes = std::size_t{1} << 16U;

InputRefused cut_short(std::uint64_t held, std::uint64_t promised) {
  return InputRefused(
      fmt::format("it is truncated: it holds {} bytes, and its header promises {}; copy it again",
                  held, promised));
}

}  // namespace

GzipReader::GzipReader(const std::filesystem::path& path) : file_(nullptr, gzclose) {
  if (std::filesystem::exists(path) && !std::filesystem::is_regular_file(path))
    throw InputRefused("it is not a regular file");
  file_.reset(gzopen(path.c_str(), "rbe"));
  if (!file_)
    throw std::system_error(errno, std::generic_category(), "cannot read " + path.string());
  gzbuffer(file_.get(), kGzipChunkBytes);
}

bool GzipReader::is_compressed() const {
  return gzdirect(file_.get()) == 0;
}

std::size_t GzipReader::pull(std::span<char> to) {
  const std::size_t count = to.empty() ? 0 : gzfread(to.data(), 1, to.size(), file_.get());
  int error = Z_OK;
  gzerror(file_.get(), &error);
  if (error == Z_ERRNO)
    throw std::system_error(errno, std::generic_category(), "cannot read the input");
  if (error != Z_OK && error != Z_BUF_ERROR)
    throw InputRefused("its gzip data is corrupt; copy it again");
  position_ += count;
  return count;
}

std::string GzipReader::read_up_to(std::size_t bytes) {
  std::string text(bytes, '\0');
  text.resize(pull(text));
  return text;
}

void GzipReader::read(std::span<char> to) {
  const std::uint64_t end = position_ + to.size();
  if (pull(to) < to.size()) throw cut_short(position_, end);
}

void GzipReader::skip_to(std::uint64_t offset) {
  while (position_ < offset) {
    if (read_up_to(std::min<std::uint64_t>(kGzipChunkBytes, offset - position_)).empty())
      throw cut_short(position_, offset);
  }
}

std::uint64_t GzipReader::finish(std::uint64_t enough) {
  // What follows the voxels is small in any real file.
  constexpr std::uint64_t kMostBytes = 1024 * kGzipChunkBytes;
  const std::uint64_t start = position_;
  for (bool at_end = false; !at_end && position_ - start < std::max(enough, kMostBytes);)
    at_end = read_up_to(kGzipChunkBytes).empty();
  int error = Z_OK;
  gzerror(file_.get(), &error);
  if (error == Z_BUF_ERROR)
    throw InputRefused("it is truncated: its gzip data ends before the checksum; copy it again");
  return position_ - start;
}

}  // namespace segsurf
