// A storage folder belongs to one queue. Both hold the same token, and nothing opens a queue beside
// a folder that has another's.
#pragma once

#include "config/config.h"
#include "pipeline/base/files.h"
#include "server/store/queue.h"

namespace segsurf::server {

struct OwnedQueue {
  /// While it is open, the queue is not moved, and no second node uses a SQLite queue.
  Descriptor folder_lock;
  std::unique_ptr<Queue> queue;
  /// What was done to get it, for the log; empty if nothing worth telling.
  std::string news;
};

/// For a node. A folder that has no owner yet is bound to the queue, and the folder's SQLite queue
/// is moved into an empty PostgreSQL database. A kill at any moment leaves one of the two whole,
/// and the next call goes on. \pre The folder exists. \throw config::ConfigError if the folder is
/// another queue's; DatabaseError, NewerSchema
OwnedQueue claim_queue(const config::Config& config, Journal journal = {});

/// For a command, beside any running node. It makes and binds nothing. \throw The same.
std::unique_ptr<Queue> open_queue(const config::Config& config);

/// Moves the configured queue to a `target` that is given as Storage::queue is, and empties the
/// old one. \throw The same, and std::runtime_error while a node runs.
void move_queue(const config::Config& config, const std::string& target);

/// Binds the folder to the configured queue, whichever it belonged to. It deletes nothing.
/// \throw As move_queue.
std::unique_ptr<Queue> adopt_folder(const config::Config& config);

/// In words, for a queue that is given as Storage::queue is.
std::string describe_queue(const std::string& url);

}  // namespace segsurf::server
