// The files at the top of a storage folder: its mark, its locks and the SQLite queue.
#pragma once

#include <optional>

#include "pipeline/base/files.h"

namespace segsurf::server {

struct FolderMark {
  std::string token;
  /// Where its queue was last seen, in words.
  std::string place;
};

/// \throw std::system_error from any member.
class StorageFolder {
 public:
  explicit StorageFolder(const std::filesystem::path& root)
      : root_(absolute(root).lexically_normal()) {}

  const std::filesystem::path& root() const { return root_; }

  /// Nothing if it has none, or if this user may not look into the folder.
  std::optional<FolderMark> read_mark() const;
  /// \pre It has one.
  std::filesystem::file_time_type marked_at() const;
  void write_mark(const FolderMark& mark) const;
  /// As the queue would name it; empty if there is none.
  std::string find_newest_input() const;

  bool has_sqlite_file() const;
  /// Returns its path. \throw config::ConfigError on a network file system.
  std::filesystem::path make_sqlite_file() const;
  void remove_sqlite_files() const;

  /// Waits until no other process is binding or moving the folder's queue.
  Descriptor await_turn() const;
  enum class Use { shared, alone };
  /// \throw std::runtime_error if a running node is in the way.
  Descriptor lock(Use use) const;

 private:
  std::filesystem::path root_;
};

}  // namespace segsurf::server
