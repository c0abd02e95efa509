// Who changed what in the console. Entries name no patient, and are never deleted.
#pragma once

#include "server/store/queue.h"

namespace segsurf::server {

struct AuditEntry {
  std::int64_t id = 0;
  double time = 0;
  std::string user;
  std::string address;
  std::string action;
  std::string outcome;
};

/// Call it before the change, so that none is made unrecorded. Returns the entry's id.
std::int64_t begin_audit(Queue& queue, const AuditEntry& entry);
void finish_audit(Queue& queue, const AuditEntry& entry);

/// Newest first.
std::vector<AuditEntry> list_audit(Queue& queue, std::int64_t before, std::int64_t limit);

}  // namespace segsurf::server
