#pragma once

#include "cli/commands.h"

namespace segsurf::cli {

struct BatchPlan {
  struct Task {
    std::filesystem::path input;
    /// In the same subfolder of the output folder as the input is of its own.
    std::filesystem::path output;
  };
  struct Skip {
    std::filesystem::path input;
    std::string reason;
  };

  /// Every entry of the folder is in one or the other.
  std::vector<Task> tasks;
  std::vector<Skip> skips;
};

/// A file in the folder itself is tried whatever it is. One in a subfolder is tried if it can be a
/// segmentation, since the images often lie there too.
/// \throw InputRefused if there is nothing to try.
/// \throw config::ConfigError if the output cannot be a batch's folder.
BatchPlan plan_batch(const ConvertArguments& arguments, const std::string& extension,
                     bool takes_surfaces);

/// Prints a warning for each folder and reason.
void warn_of_skips(const BatchPlan& plan);

}  // namespace segsurf::cli
