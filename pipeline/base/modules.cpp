#include "pipeline/base/modules.h"

#include <dlfcn.h>
#include <fmt/format.h>

#include <filesystem>
#include <stdexcept>

namespace segsurf {

void* find_in_module(const char* library_name, const char* function_name) {
  const std::filesystem::path program =
      std::filesystem::read_symlink("/proc/self/exe").parent_path();
  std::filesystem::path library = library_name;
  for (const char* const folder : {".", "..", "../lib/segsurf"}) {
    if (library.is_relative() && std::filesystem::exists(program / folder / library))
      library = program / folder / library;
  }
  void* const handle = dlopen(library.c_str(), RTLD_LAZY);
  void* const function = handle == nullptr ? nullptr : dlsym(handle, function_name);
  if (function == nullptr)
    throw std::runtime_error(fmt::format("cannot load {}: {}", library_name, dlerror()));
  return function;
}

}  // namespace segsurf
