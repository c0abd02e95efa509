#include "dicom/core/byte_reader.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include <algorithm>
#include <cstring>
#include <system_error>

#include "pipeline/base/errors.h"
#include "pipeline/base/limits.h"

namespace segsurf::dicom {
namespace {

constexpr std::size_t kWindowBytes = 65536;

}  // namespace

class ByteReader::Inflater {
 public:
  Inflater() : input_(kWindowBytes) {
    if (inflateInit2(&stream_, -MAX_WBITS) != Z_OK) throw std::bad_alloc();
  }
  Inflater(const Inflater&) = delete;
  Inflater& operator=(const Inflater&) = delete;
  ~Inflater() { inflateEnd(&stream_); }

  std::size_t pull(ByteReader& source, char* to, std::size_t size) {
    stream_.next_out = reinterpret_cast<Bytef*>(to);
    stream_.avail_out = static_cast<uInt>(size);
    while (stream_.avail_out > 0 && !ended_) {
      if (stream_.avail_in == 0) {
        stream_.next_in = reinterpret_cast<Bytef*>(input_.data());
        stream_.avail_in = static_cast<uInt>(source.pull_stored(input_.data(), input_.size()));
      }
      const int result = inflate(&stream_, Z_NO_FLUSH);
      ended_ = result == Z_STREAM_END || result == Z_BUF_ERROR;
      if (result != Z_OK && !ended_) {
        throw InputRefused(
            "the data set is not the deflate stream that TransferSyntaxUID (0002,0010) promises");
      }
    }
    return size - stream_.avail_out;
  }

 private:
  z_stream stream_{};
  std::vector<char> input_;
  bool ended_ = false;
};

ByteReader::ByteReader(const std::filesystem::path& path)
    : file_(open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK)), window_(kWindowBytes) {
  struct stat status {};
  if (file_.get() < 0 || fstat(file_.get(), &status) != 0) {
    throw std::system_error(errno, std::generic_category(), "cannot read " + path.string());
  }
  if (!S_ISREG(status.st_mode)) throw InputRefused("it is not a regular file");
  size_ = status.st_size;
  if (size_ > kMaxObjectBytes) {
    throw InputRefused(
        fmt::format("the file has {} bytes; the limit is {}", size_, kMaxObjectBytes));
  }
}

ByteReader::ByteReader(std::string_view bytes)
    : memory_(bytes),
      size_(bytes.size()),
      window_(std::min(kWindowBytes, bytes.size() + 4 * kPeekBytes)) {}

ByteReader ByteReader::owning(std::string bytes) {
  auto owned = std::make_unique<const std::string>(std::move(bytes));
  ByteReader reader{std::string_view(*owned)};
  reader.owned_ = std::move(owned);
  return reader;
}

ByteReader::ByteReader(ByteReader&& other) noexcept = default;
ByteReader::~ByteReader() = default;

void ByteReader::start_inflating() {
  offset_ -= end_ - at_;
  at_ = end_ = 0;
  inflater_ = std::make_unique<Inflater>();
}

std::size_t ByteReader::pull_stored(char* to, std::size_t size) {
  size = std::min<std::uint64_t>(size, size_ - offset_);
  std::size_t done = file_.get() < 0 ? memory_.copy(to, size, offset_) : 0;
  while (done < size) {
    const ssize_t count =
        pread(file_.get(), to + done, size - done, static_cast<off_t>(offset_ + done));
    if (count == 0) break;
    if (count < 0 && errno != EINTR)
      throw std::system_error(errno, std::generic_category(), "cannot read the input");
    done += std::max<ssize_t>(count, 0);
  }
  offset_ += done;
  return done;
}

std::size_t ByteReader::pull(char* to, std::size_t size) {
  return inflater_ ? inflater_->pull(*this, to, size) : pull_stored(to, size);
}

std::string_view ByteReader::peek() {
  if (end_ - at_ < kPeekBytes) {
    const std::size_t dropped = at_ - std::min(at_, kPeekBytes);
    std::memmove(window_.data(), window_.data() + dropped, end_ - dropped);
    at_ -= dropped;
    end_ -= dropped;
    end_ += pull(window_.data() + end_, window_.size() - end_);
  }
  return {window_.data() + at_, end_ - at_};
}

std::size_t ByteReader::read(void* to, std::size_t size) {
  auto* const bytes = static_cast<char*>(to);
  const std::size_t held = peek().copy(bytes, size);
  at_ += held;
  if (held == size || held < kPeekBytes) return held;
  at_ = end_ = 0;
  return held + pull(bytes + held, size - held);
}

bool ByteReader::put_back(std::size_t size) {
  if (size > at_) return false;
  at_ -= size;
  return true;
}

std::optional<std::uint64_t> ByteReader::remaining() const {
  if (inflater_) return {};
  return size_ - offset_ + (end_ - at_);
}

}  // namespace segsurf::dicom
