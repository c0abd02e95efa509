#include "pipeline/formats/step.h"

#include <dlfcn.h>

#include <filesystem>
#include <mutex>
#include <stdexcept>

namespace segsurf {

std::string export_step(std::span<const StepPart> parts) {
  static std::mutex mutex;  // Open CASCADE's settings are global.
  const std::scoped_lock lock(mutex);
  // Beside a built program or its tests, or in an installed one's prefix; else wherever the loader
  // looks.
  const std::filesystem::path program =
      std::filesystem::read_symlink("/proc/self/exe").parent_path();
  std::filesystem::path library = "libsegsurf_step.so";
  for (const char* const folder : {".", "..", "../lib/segsurf"}) {
    if (library.is_relative() && std::filesystem::exists(program / folder / library))
      library = program / folder / library;
  }
  void* const handle = dlopen(library.c_str(), RTLD_LAZY);
  void* const write = handle == nullptr ? nullptr : dlsym(handle, "segsurf_write_step");
  if (write == nullptr)
    throw std::runtime_error(std::string("cannot load the STEP writer: ") + dlerror());
  std::string text;
  reinterpret_cast<decltype(&segsurf_write_step)>(write)(parts, text);
  return text;
}

}  // namespace segsurf
