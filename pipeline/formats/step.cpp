#include "pipeline/formats/step.h"

#include <mutex>

#include "pipeline/base/modules.h"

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
  void* const write = find_in_module("libsegsurf_step.so", "segsurf_write_step");
  std::string text;
  reinterpret_cast<decltype(&segsurf_write_step)>(write)(with_stand_ins(parts), text);
  return with_names(text, parts);
}

}  // namespace segsurf
