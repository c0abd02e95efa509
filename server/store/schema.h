#pragma once

#include "server/store/database.h"

namespace segsurf::server {

/// The queue is from a later version of the program. Waiting will not help.
class NewerSchema : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Makes the tables, or brings those of an earlier version up to date. Returns whether it did.
/// \pre A transaction that excludes others is open.
/// \throw NewerSchema
bool migrate(Database& database);

}  // namespace segsurf::server
