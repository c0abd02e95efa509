#pragma once

#include "server/store/nodes.h"
#include "server/store/spool.h"

namespace segsurf::server {

/// A running node's row in the queue, and its file in the storage folder. The files prove that the
/// nodes of one queue see one folder, and take the notes of base/crash_note.h.
class Presence {
 public:
  /// `is_shared` tells whether other nodes may be running.
  /// \throw config::ConfigError if the folder is not the one that the queue's jobs are in.
  Presence(const Spool& spool, Queue& queue, bool is_shared);
  Presence(const Presence&) = delete;
  Presence& operator=(const Presence&) = delete;
  ~Presence();

  /// Call it well within each lease.
  void renew(const NodeOffer& offer);

  /// Whether a node has crashed over the work that had this lease.
  bool caused_crash(const std::string& token) const;
  /// Deletes the files of other nodes that have been silent for this long.
  void remove_old_notes(double age_seconds) const;

 private:
  std::filesystem::path note_of(const std::string& owner) const;
  std::vector<std::filesystem::path> notes() const;
  void require_same_folder() const;
  void withdraw() noexcept;

  const Spool& spool_;
  Queue& queue_;
};

}  // namespace segsurf::server
