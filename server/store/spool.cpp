#include "server/store/spool.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

#include <map>

#include "server/store/retention.h"

namespace segsurf::server {
namespace {

namespace fs = std::filesystem;

void make_private_folder(const fs::path& folder) {
  std::error_code error;
  if (fs::create_directories(folder, error)) sync_folder(fs::canonical(folder).parent_path());
  // A folder that is someone else's, such as a volume's root or /tmp, keeps its mode.
  struct stat status {};
  if (!error && stat(folder.c_str(), &status) == 0 && status.st_uid == geteuid() &&
      (status.st_mode & S_ISVTX) == 0) {
    fs::permissions(folder, fs::perms::owner_all, error);
  }
  if (!error && access(folder.c_str(), W_OK | X_OK) != 0)
    error.assign(errno, std::generic_category());
  if (error) throw std::system_error(error, "cannot use the storage folder " + folder.string());
}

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

std::string outputs_of(const std::string& result_file) {
  return fs::path(kOutputs) / fs::path(result_file).stem();
}

Spool::Spool(const config::Storage& storage)
    : root_(fs::absolute(storage.directory).lexically_normal()) {
  for (const fs::path& folder :
       {root_, root_ / kInputs, root_ / kResults, root_ / kOutputs, root_ / kFetched})
    make_private_folder(folder);
  if (!storage.queue.empty()) return;
  refuse_network_folder(root_);
  lock_ = open_private(root_ / "lock");
  if (flock(lock_.get(), LOCK_EX | LOCK_NB) == 0) return;
  if (errno != EWOULDBLOCK)
    throw std::system_error(errno, std::generic_category(), "cannot lock " + root_.string());
  throw std::runtime_error(
      fmt::format("the storage folder {} is in use by another segsurf node. Give this one its own "
                  "storage.directory, or let both share a PostgreSQL queue",
                  root_.string()));
}

std::uint64_t Spool::free_bytes() const {
  std::error_code error;
  const fs::space_info space = fs::space(root_ / kInputs, error);
  return error ? 0 : space.available;
}

void Spool::remove(const std::string& file) const {
  std::error_code unused;
  fs::remove(path(file), unused);
  if (file.starts_with(kResults)) fs::remove_all(path(outputs_of(file)), unused);
}

std::size_t Spool::sweep(Queue& queue, double age_seconds, const std::stop_token& stop) const {
  constexpr double kDaySeconds = 86'400;
  std::size_t removed = 0;
  for (const char* const folder : {kInputs, kResults, kFetched}) {
    for (const fs::directory_entry& entry : fs::directory_iterator(root_ / folder)) {
      if (stop.stop_requested()) return removed;
      std::error_code error;
      const std::chrono::duration<double> age =
          fs::file_time_type::clock::now() - entry.last_write_time(error);
      const bool unfinished =
          entry.path().extension() == ".part" || folder == std::string_view(kFetched);
      // A young file's job may be about to be added.
      if (error || age.count() < std::max(kDaySeconds, unfinished ? 0 : age_seconds)) continue;
      if (is_file_needed(queue, folder / entry.path().filename())) continue;
      fs::remove_all(entry.path(), error);
      removed += error ? 0 : 1;
    }
  }
  return removed;
}

std::unique_ptr<Queue> open_queue(const config::Config& config, IfMissing if_missing,
                                  Journal journal) {
  const config::Storage& storage = config.storage;
  const auto open_on = [&](std::unique_ptr<Database> database) {
    return std::make_unique<Queue>(std::move(database), storage.lease_seconds,
                                   destinations_of(config), std::move(journal));
  };
  if (!storage.queue.empty()) return open_on(open_postgres(storage.queue));
  const fs::path file = storage.directory / "queue.sqlite";
  if (!fs::exists(file)) {
    if (if_missing == IfMissing::fail) {
      throw config::ConfigError(
          fmt::format("there is no queue in {}; no node has run there. Is --config the node's?",
                      storage.directory.string()));
    }
    open_private(file);  // SQLite gives its other files the same mode.
    sync_folder(storage.directory);
  }
  return open_on(open_sqlite(file));
}

}  // namespace segsurf::server
