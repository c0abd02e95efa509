#pragma once

#include "server/base/waiting.h"
#include "server/store/audit.h"

namespace segsurf::server {

/// Writes what people look at into the audit log. A page asks for the same again every second or
/// two, so each thing is recorded once in ten minutes for each person. Threads may share it.
class AuditTrail {
 public:
  explicit AuditTrail(Queue& queue) : queue_(queue) {}

  /// It records those of the entry's jobs that are news. An entry without jobs is news unless one
  /// with the same action and `detail` has been recorded. The detail itself is not stored.
  /// \throw DatabaseError
  void record_if_news(AuditEntry entry, const std::string& detail = {});

 private:
  Queue& queue_;
  std::mutex mutex_;
  /// When each digest of a person, an action and a job was last recorded.
  std::map<std::string, Clock::time_point> recorded_;
};

}  // namespace segsurf::server
