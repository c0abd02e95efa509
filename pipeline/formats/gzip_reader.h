#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <span>
#include <string>

struct gzFile_s;

namespace segsurf {

/// Reads a file from front to back, through gzip if its content is gzip.
/// \throw InputRefused from any member if the compressed data is corrupt.
class GzipReader {
 public:
  /// \throw InputRefused if it is no regular file.
  /// \throw std::system_error if it cannot be opened.
  explicit GzipReader(const std::filesystem::path& path);

  bool is_compressed() const;
  /// Returns fewer bytes only at the end.
  std::string read_up_to(std::size_t bytes);
  /// \throw InputRefused if the file ends first.
  void read(std::span<char> to);
  /// \pre `offset` is not before the position.
  void skip_to(std::uint64_t offset);
  /// Reads on to the checksum, which follows the data, and returns how many bytes that was. If
  /// they are very many it gives up, but not before `enough`.
  std::uint64_t finish(std::uint64_t enough = 0);
  std::uint64_t position() const { return position_; }

 private:
  std::size_t pull(std::span<char> to);

  std::unique_ptr<gzFile_s, int (*)(gzFile_s*)> file_;
  std::uint64_t position_ = 0;
};

}  // namespace segsurf
