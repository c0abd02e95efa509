#pragma once

#include <algorithm>

namespace segsurf::lattice {

/// A share that is 0 at one value of some measure and 1 at another, and is linear between them.
struct Ramp {
  float none = 0;
  float whole = 1;

  float operator()(float value) const {
    return std::clamp((value - none) / (whole - none), 0.0F, 1.0F);
  }
};

}  // namespace segsurf::lattice
