#include "cli/progress.h"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>

namespace segsurf::cli {

Progress::Progress(bool wanted) : shown_(wanted && isatty(STDERR_FILENO) != 0) {}

Progress::~Progress() {
  if (shown_) std::fputs("\r\033[K", stderr);
}

void Progress::enter(Stage stage) {
  if (!shown_) return;
  // How far a typical conversion is when each stage begins. Stages may come again.
  constexpr std::array<int, kStageNames.size()> kPercent{0, 12, 14, 22, 36, 20, 50, 76, 95};
  constexpr int kWidth = 30;
  const auto index = static_cast<std::size_t>(stage);
  percent_ = std::max(percent_, kPercent.at(index));
  fmt::print(stderr, "\r\033[K[{:<{}}] {:>3}% {}", std::string(percent_ * kWidth / 100, '#'),
             kWidth, percent_, kStageNames.at(index));
}

}  // namespace segsurf::cli
