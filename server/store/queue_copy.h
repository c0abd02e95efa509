// All of a queue's rows, from either database to either.
#pragma once

#include "server/store/queue.h"

namespace segsurf::server {

/// Replaces the target's rows with the source's, but for its identity and its running nodes. Job
/// numbers go on from where they were, so none is used twice.
void copy_rows(Transaction& source, Transaction& target);

/// The same rows as `copy_rows` copies.
void delete_rows(Transaction& transaction);

}  // namespace segsurf::server
