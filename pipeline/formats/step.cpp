#include "pipeline/formats/step.h"

#include <dlfcn.h>

#include <filesystem>
#include <mutex>
#include <stdexcept>

#include "pipeline/formats/file_text.h"

namespace segsurf {
namespace {

// Open CASCADE doubles the backslashes that STEP needs for letters beyond ASCII. So it is given
// stand-ins such as "part<3>", and the names take their places afterwards.
constexpr std::string_view kStandIn = "part<";

std::vector<StepPart> with_stand_ins(std::span<const StepPart> parts) {
  std::vector<StepPart> renamed(parts.begin(), parts.end());
  for (std::size_t i = 0; i < renamed.size(); ++i)
    renamed[i].name = std::string(kStandIn) + std::to_string(i + 1) + ">";
  return renamed;
}

std::string with_names(std::string_view text, std::span<const StepPart> parts) {
  std::string named;
  for (auto at = text.find(kStandIn); at != std::string_view::npos; at = text.find(kStandIn)) {
    named += text.substr(0, at);
    text.remove_prefix(at + kStandIn.size());
    const std::string number(text.substr(0, text.find('>')));
    named += step_text(parts[std::stoul(number) - 1].name);
    text.remove_prefix(number.size() + 1);
  }
  named += text;
  return named;
}

}  // namespace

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
  reinterpret_cast<decltype(&segsurf_write_step)>(write)(with_stand_ins(parts), text);
  return with_names(text, parts);
}

}  // namespace segsurf
