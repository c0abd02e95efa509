#pragma once

#include <stdexcept>

namespace segsurf {

/// The input cannot be used, and trying again will not help. The text names the cause and holds no
/// patient names or IDs.
class InputRefused : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The input was valid, but no result meets the profile's promise.
class MeshingFailed : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace segsurf
