#pragma once

#include <string>

namespace segsurf::server {

/// An instance that has gone out to an archive, with all that a rejection note must say of it.
struct Copy {
  /// As place_of gives it.
  std::string place;
  std::string sop_class;
  std::string series;
  std::string uid;
  /// If not, it had no answer, and may or may not be there.
  bool is_confirmed = true;

  bool is_same_as(const Copy& other) const { return uid == other.uid && place == other.place; }
};

}  // namespace segsurf::server
