#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

struct zip;

namespace segsurf {

/// Reads the files of a ZIP archive into memory, one at a time. Nothing is written to disk, so the
/// names in it are mere text. For one thread.
class ZipReader {
 public:
  struct Entry {
    std::string name;
    std::uint64_t index = 0;
    std::uint64_t bytes = 0;
  };

  /// \throw InputRefused if it is damaged, or past the limits on entries and their size.
  explicit ZipReader(const std::filesystem::path& path);

  /// But for folders.
  const std::vector<Entry>& entries() const { return entries_; }
  /// \throw InputRefused if it is encrypted, corrupt, or not of its stated size.
  std::string read(const Entry& entry);

 private:
  std::unique_ptr<zip, void (*)(zip*)> archive_;
  std::vector<Entry> entries_;
};

}  // namespace segsurf
