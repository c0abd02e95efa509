#pragma once

#include <stdexcept>

namespace segsurf::server {

/// The job is missing, or is in no state for this.
class NotAllowed : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

class NoSuchJob : public NotAllowed {
 public:
  using NotAllowed::NotAllowed;
};

}  // namespace segsurf::server
