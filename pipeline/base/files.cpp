#include "pipeline/base/files.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <array>
#include <random>
#include <system_error>

namespace segsurf {
namespace {

namespace fs = std::filesystem;

[[noreturn]] void fail(std::string_view doing, const fs::path& path) {
  const int error = errno;
  throw std::system_error(error, std::generic_category(),
                          fmt::format("cannot {} {}", doing, path.string()));
}

fs::path hidden_name(const fs::path& folder) {
  std::random_device random;
  return folder / fmt::format(".{:08x}{:08x}.part", random(), random());
}

}  // namespace

Descriptor::~Descriptor() {
  if (descriptor_ >= 0) close(descriptor_);
}

AtomicFile::AtomicFile(fs::path folder) : folder_(folder.empty() ? "." : std::move(folder)) {
  if (access("/proc/self/fd", X_OK) == 0) {
    file_ = Descriptor(open(folder_.c_str(), O_TMPFILE | O_WRONLY | O_CLOEXEC, 0666));
    if (file_.get() >= 0) return;
  }
  hidden_ = hidden_name(folder_);
  file_ = Descriptor(open(hidden_.c_str(), O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, 0666));
  if (file_.get() < 0) fail("write in", folder_);
}

AtomicFile::~AtomicFile() {
  if (!hidden_.empty()) unlink(hidden_.c_str());
}

void AtomicFile::write(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = ::write(file_.get(), bytes.data(), bytes.size());
    if (written < 0 && errno == EINTR) continue;
    if (written < 0) fail("write in", folder_);
    bytes.remove_prefix(written);
    size_ += written;
  }
}

void AtomicFile::commit(const fs::path& name) {
  const fs::path target = folder_ / name;
  if (fsync(file_.get()) != 0) fail("sync", target);
  if (hidden_.empty()) {
    const std::string self = fmt::format("/proc/self/fd/{}", file_.get());
    const auto link_as = [&](const fs::path& path) {
      return linkat(AT_FDCWD, self.c_str(), AT_FDCWD, path.c_str(), AT_SYMLINK_FOLLOW) == 0;
    };
    // A link cannot replace a file; a rename can.
    if (!link_as(target)) {
      if (errno != EEXIST) fail("create", target);
      hidden_ = hidden_name(folder_);
      if (!link_as(hidden_)) fail("create", target);
    }
  }
  if (!hidden_.empty() && rename(hidden_.c_str(), target.c_str()) != 0) fail("create", target);
  hidden_.clear();
  sync_folder(folder_);
}

void sync_folder(const fs::path& folder) {
  const Descriptor descriptor(open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  // A drop folder may not be readable, and some network file systems cannot sync a folder.
  if (descriptor.get() < 0 ? errno != EACCES : fsync(descriptor.get()) != 0 && errno != EINVAL)
    fail("sync", folder);
}

void write_file(const fs::path& path, std::string_view bytes) {
  AtomicFile file(path.parent_path());
  file.write(bytes);
  file.commit(path.filename());
}

void read_in_pieces(const fs::path& path, const std::function<void(std::string_view)>& take) {
  const Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  if (file.get() < 0) fail("read", path);
  std::array<char, 65536> block{};
  for (;;) {
    const ssize_t count = read(file.get(), block.data(), block.size());
    if (count == 0) return;
    if (count < 0 && errno != EINTR) fail("read", path);
    if (count > 0) take({block.data(), static_cast<std::size_t>(count)});
  }
}

std::string read_file(const fs::path& path) {
  std::string bytes;
  read_in_pieces(path, [&bytes](std::string_view piece) { bytes += piece; });
  return bytes;
}

}  // namespace segsurf
