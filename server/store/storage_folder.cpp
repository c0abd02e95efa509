#include "server/store/storage_folder.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <sys/vfs.h>

#include <map>

#include "pipeline/base/text.h"
#include "server/store/spool.h"

namespace segsurf::server {
namespace {

namespace fs = std::filesystem;

constexpr const char* kMarkName = "queue-id";
constexpr const char* kSqliteName = "queue.sqlite";

/// SQLite's write-ahead log needs shared memory and locks that these do not give.
void refuse_network_folder(const fs::path& folder) {
  static const std::map<std::uint32_t, std::string_view> names{
      {0x6969, "NFS"},     {0x517B, "SMB"},        {0xFF534D42, "SMB"},
      {0xFE534D42, "SMB"}, {0x00C36400, "CephFS"}, {0x5346414F, "AFS"}};
  struct statfs status {};
  if (statfs(folder.c_str(), &status) != 0) return;
  const auto found = names.find(static_cast<std::uint32_t>(status.f_type));
  if (found == names.end()) return;
  throw config::ConfigError(fmt::format(
      "storage.directory {} is on {}, where a SQLite queue can be corrupted; move it to a local "
      "disk, or give storage.queue a PostgreSQL database",
      folder.string(), found->second));
}

Descriptor open_private(const fs::path& file) {
  Descriptor descriptor(open(file.c_str(), O_CREAT | O_RDWR | O_CLOEXEC, 0600));
  if (descriptor.get() < 0)
    throw std::system_error(errno, std::generic_category(), "cannot open " + file.string());
  return descriptor;
}

}  // namespace

std::optional<FolderMark> StorageFolder::read_mark() const {
  std::error_code unused;
  if (!fs::exists(root_ / kMarkName, unused)) return {};
  const std::string text = read_file(root_ / kMarkName) + "\n";
  const std::vector<std::string_view> lines = split(text, '\n');
  return FolderMark{std::string(trim(lines.at(0))), printable(trim(lines.at(1)))};
}

fs::file_time_type StorageFolder::marked_at() const {
  return fs::last_write_time(root_ / kMarkName);
}

void StorageFolder::write_mark(const FolderMark& mark) const {
  write_file(root_ / kMarkName, fmt::format("{}\n{}\n", mark.token, mark.place));
}

std::string StorageFolder::find_newest_input() const {
  std::pair<fs::file_time_type, std::string> newest{fs::file_time_type::min(), ""};
  for (const fs::directory_entry& entry : fs::directory_iterator(root_ / kInputs)) {
    if (entry.path().extension() == ".dcm")
      newest = std::max(newest, {entry.last_write_time(), kInputs / entry.path().filename()});
  }
  return newest.second;
}

bool StorageFolder::has_sqlite_file() const {
  return fs::exists(root_ / kSqliteName);
}

fs::path StorageFolder::make_sqlite_file() const {
  refuse_network_folder(root_);
  if (!has_sqlite_file()) {
    open_private(root_ / kSqliteName);  // SQLite gives its other files the same mode.
    sync_folder(root_);
  }
  return root_ / kSqliteName;
}

void StorageFolder::remove_sqlite_files() const {
  for (const std::string suffix : {"-wal", "-shm", ""}) fs::remove(root_ / (kSqliteName + suffix));
  sync_folder(root_);
}

Descriptor StorageFolder::await_turn() const {
  Descriptor file = open_private(root_ / "queue-id.lock");
  if (flock(file.get(), LOCK_EX) == 0) return file;
  throw std::system_error(errno, std::generic_category(), "cannot lock " + root_.string());
}

Descriptor StorageFolder::lock(Use use) const {
  Descriptor file = open_private(root_ / "lock");
  if (flock(file.get(), (use == Use::alone ? LOCK_EX : LOCK_SH) | LOCK_NB) == 0) return file;
  if (errno != EWOULDBLOCK)
    throw std::system_error(errno, std::generic_category(), "cannot lock " + root_.string());
  throw std::runtime_error(
      fmt::format("the storage folder {} is in use by another segsurf node. Stop that first. Nodes "
                  "that run side by side need folders of their own, or one PostgreSQL queue",
                  root_.string()));
}

}  // namespace segsurf::server
