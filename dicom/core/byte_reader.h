#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "pipeline/base/files.h"

namespace segsurf::dicom {

/// Reads a file or some bytes from front to back, inflating them if told to.
/// \throw std::system_error from any member if the file cannot be read.
/// \throw InputRefused if deflated data is corrupt.
class ByteReader {
 public:
  /// \throw InputRefused if it is no regular file, or larger than kMaxObjectBytes.
  explicit ByteReader(const std::filesystem::path& path);
  /// The bytes must outlive the reader.
  explicit ByteReader(std::string_view bytes);
  /// Keeps the bytes for as long as it needs them.
  static ByteReader owning(std::string bytes);
  ByteReader(ByteReader&& other) noexcept;
  ~ByteReader();

  /// What follows is a deflate stream (RFC 1951), to be read through.
  void start_inflating();

  /// The next bytes: at least kPeekBytes of them, unless the end is nearer.
  std::string_view peek();
  /// Returns fewer than `size` only at the end.
  std::size_t read(void* to, std::size_t size);
  /// Goes back by at most kPeekBytes, if no more than that was last read at once.
  bool put_back(std::size_t size);
  /// Unknown while inflating.
  std::optional<std::uint64_t> remaining() const;

  static constexpr std::size_t kPeekBytes = 256;

 private:
  class Inflater;

  std::size_t pull(char* to, std::size_t size);
  std::size_t pull_stored(char* to, std::size_t size);

  Descriptor file_;
  std::string_view memory_;
  std::uint64_t size_ = 0;
  std::uint64_t offset_ = 0;  ///< Of the first stored byte not yet pulled.
  std::unique_ptr<Inflater> inflater_;
  std::vector<char> window_;
  std::size_t at_ = 0;
  std::size_t end_ = 0;
  std::unique_ptr<const std::string> owned_;
};

}  // namespace segsurf::dicom
