#pragma once

#include <string>

#include "pipeline/base/stage_clock.h"

namespace segsurf::cli {

/// A bar on standard error, if that is a terminal. It is wiped when destroyed.
class Progress {
 public:
  explicit Progress(bool wanted);
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress();

  void enter(Stage stage);

 private:
  bool shown_;
  int percent_ = 0;
};

}  // namespace segsurf::cli
