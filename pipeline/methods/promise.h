#pragma once

#include "pipeline/certify/promise.h"
#include "pipeline/methods/profile.h"
#include "pipeline/volume/segmentation.h"

namespace segsurf {

/// What a profile promises of surfaces that are made on a grid. They may be certified on a finer
/// one.
Promise promise_of(const Profile& profile, const Grid& meshed_on);

/// What it promises for a segmentation that has been cleaned as the profile asks.
Promise promise_for(const Profile& profile, const Segmentation& cleaned);

}  // namespace segsurf
