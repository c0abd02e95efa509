#pragma once

#include <optional>

#include "pipeline/certify/promise.h"
#include "pipeline/methods/profile.h"
#include "pipeline/volume/native_grid.h"

namespace segsurf {

/// Why surfaces keep the steps of an enlarged mask.
enum class StepsKept {
  by_base,  ///< The built-in profile is not meant to round them off.
  by_keys,  ///< It is, but tolerance_mm or max_deviation_mm leaves no room.
};

/// The grid that a profile meshes a segmentation on, and what it then promises.
struct GridChoice {
  /// The grid that the masks were enlarged from, if the profile looks for one and there is one.
  std::optional<NativeGrid> native;
  /// False if the profile's tolerance or limit leaves no room to round off that grid's steps.
  bool is_used = false;
  Promise promise;
  /// Meaningful if there is a native grid that is not used.
  StepsKept steps_kept = StepsKept::by_base;
};

GridChoice choose_grid(const Profile& profile, const Segmentation& segmentation);

}  // namespace segsurf
