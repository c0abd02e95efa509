#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <string>
#include <string_view>
#include <utility>

namespace segsurf {

/// Owns a file descriptor.
class Descriptor {
 public:
  explicit Descriptor(int descriptor = -1) : descriptor_(descriptor) {}
  Descriptor(Descriptor&& other) noexcept : descriptor_(other.release()) {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(descriptor_, other.descriptor_);
    return *this;
  }
  ~Descriptor();

  int get() const { return descriptor_; }
  int release() { return std::exchange(descriptor_, -1); }

 private:
  int descriptor_;
};

/// A file that appears whole or not at all. It has no name until it is committed, or a hidden one
/// ending in ".part" on file systems that need a name.
/// \throw std::system_error from any member, naming the folder or file.
class AtomicFile {
 public:
  explicit AtomicFile(std::filesystem::path folder);
  AtomicFile(const AtomicFile&) = delete;
  AtomicFile& operator=(const AtomicFile&) = delete;
  ~AtomicFile();

  void write(std::string_view bytes);
  std::uint64_t size() const { return size_; }
  /// Syncs the content, gives it this name in the folder in place of any other file, and syncs
  /// that.
  void commit(const std::filesystem::path& name);

 private:
  std::filesystem::path folder_;
  std::filesystem::path hidden_;
  Descriptor file_;
  std::uint64_t size_ = 0;
};

/// Writes through an AtomicFile.
void write_file(const std::filesystem::path& path, std::string_view bytes);
/// \throw std::system_error
std::string read_file(const std::filesystem::path& path);
/// \throw std::system_error, or what `take` throws.
void read_in_pieces(const std::filesystem::path& path,
                    const std::function<void(std::string_view)>& take);
/// Makes a folder's entries durable.
void sync_folder(const std::filesystem::path& folder);

}  // namespace segsurf
