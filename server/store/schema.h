#pragma once

#include "server/store/queue.h"

namespace segsurf::server {

/// The queue is from a later version of the program. Waiting will not help.
class NewerSchema : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Makes the tables, or brings those of an earlier version up to date.
/// \pre The transaction excludes others.
/// \throw NewerSchema
void migrate(Transaction& transaction);

}  // namespace segsurf::server
