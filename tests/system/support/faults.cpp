// Makes the program's calls on files fail, for as long as a file of the fault's name is in the
// folder $SEGSURF_FAULTS.

#include <dlfcn.h>
#include <fcntl.h>
#include <sys/statvfs.h>
#include <sys/vfs.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdlib>
#include <string>

namespace {

template <class Function>
Function* original(const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_NEXT, name));
}

bool is_on(const std::string& fault) {
  const char* const folder = std::getenv("SEGSURF_FAULTS");
  return folder != nullptr && access((folder + ("/" + fault)).c_str(), F_OK) == 0;
}

/// "inputs", "results" or "queue"; else "other".
std::string place_of(int descriptor) {
  std::array<char, 4096> path{};
  if (readlink(("/proc/self/fd/" + std::to_string(descriptor)).c_str(), path.data(),
               path.size() - 1) < 0)
    return "other";
  for (const char* const place : {"inputs", "results", "queue"}) {
    if (std::string(path.data()).find(std::string("/data/") + place) != std::string::npos)
      return place;
  }
  return "other";
}

int fail(int error) {
  errno = error;
  return -1;
}

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
extern "C" {

ssize_t write(int descriptor, const void* bytes, size_t size) {
  const std::string place = place_of(descriptor);
  if (is_on("full-" + place)) return fail(ENOSPC);
  if (std::string_view(static_cast<const char*>(bytes), size).find("POISON") != std::string::npos) {
    if (is_on("crash-" + place)) std::abort();
    if (is_on("exit-" + place)) _exit(EXIT_FAILURE);
    while (place == "results" && is_on("hang")) usleep(50'000);
  }
  return original<decltype(write)>("write")(descriptor, bytes, size);
}

ssize_t pwrite64(int descriptor, const void* bytes, size_t size, off64_t offset) {
  if (is_on("full-" + place_of(descriptor))) return fail(ENOSPC);
  return original<decltype(pwrite64)>("pwrite64")(descriptor, bytes, size, offset);
}

ssize_t pread(int descriptor, void* bytes, size_t size, off_t offset) {
  if (is_on("stuck-" + place_of(descriptor))) pause();
  return original<decltype(pread)>("pread")(descriptor, bytes, size, offset);
}

int statfs(const char* path, struct statfs* status) {
  const int result = original<int(const char*, struct statfs*)>("statfs")(path, status);
  if (result == 0 && is_on("nfs")) status->f_type = 0x6969;
  return result;
}

int fsync(int descriptor) {
  return is_on("sync-" + place_of(descriptor)) ? fail(EIO)
                                               : original<decltype(fsync)>("fsync")(descriptor);
}

int fdatasync(int descriptor) {
  return fsync(descriptor);
}

int statvfs(const char* path, struct statvfs* status) noexcept {
  const int result = original<decltype(statvfs)>("statvfs")(path, status);
  if (is_on("low")) status->f_bavail = 1;
  return result;
}
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
