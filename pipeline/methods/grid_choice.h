#pragma once

#include <optional>

#include "pipeline/certify/promise.h"
#include "pipeline/methods/profile.h"
#include "pipeline/volume/native_grid.h"

namespace segsurf {

/// The grid that a profile meshes a segmentation on, and what it then promises.
struct GridChoice {
  /// The grid that the masks were enlarged from, if the profile looks for one and there is one.
  std::optional<NativeGrid> native;
  /// False if the profile's tolerance or limit leaves no room to round off that grid's steps.
  bool is_used = false;
  Promise promise;
};

GridChoice choose_grid(const Profile& profile, const Segmentation& segmentation);

}  // namespace segsurf
