#pragma once

#include <array>
#include <chrono>
#include <functional>
#include <optional>
#include <string_view>

namespace segsurf {

enum class Stage { read, clean, extract, smooth, simplify, fit, refine, certify, write };
inline constexpr std::array<std::string_view, 9> kStageNames{
    "read", "clean", "extract", "smooth", "simplify", "fit", "refine", "certify", "write"};

/// Adds up the time that one conversion spends in each stage. For one thread.
class StageClock {
 public:
  /// Told of each stage as it begins. It may throw to abandon the conversion.
  using Observer = std::function<void(Stage)>;

  explicit StageClock(Observer observer = {}) : observer_(std::move(observer)) {}

  void enter(Stage stage) {
    stop();
    if (observer_) observer_(stage);
    current_ = stage;
  }

  void stop() {
    const auto now = std::chrono::steady_clock::now();
    if (current_) {
      seconds_.at(static_cast<std::size_t>(*current_)) +=
          std::chrono::duration<double>(now - since_).count();
    }
    current_.reset();
    since_ = now;
  }

  /// In the order of kStageNames.
  const std::array<double, kStageNames.size()>& seconds() const { return seconds_; }

 private:
  Observer observer_;
  std::optional<Stage> current_;
  std::chrono::steady_clock::time_point since_;
  std::array<double, kStageNames.size()> seconds_{};
};

}  // namespace segsurf
