#include "server/store/spool.h"

#include <sys/stat.h>
#include <unistd.h>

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

}  // namespace

std::string outputs_of(const std::string& result_file) {
  return fs::path(kOutputs) / fs::path(result_file).stem();
}

Spool::Spool(const config::Storage& storage)
    : root_(fs::absolute(storage.directory).lexically_normal()) {
  for (const fs::path& folder :
       {root_, root_ / kInputs, root_ / kResults, root_ / kOutputs, root_ / kFetched})
    make_private_folder(folder);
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

}  // namespace segsurf::server
