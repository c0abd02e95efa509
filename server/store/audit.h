// Who saw or changed what. An entry names jobs and never a patient, and is never deleted. The
// patient is found through the jobs, for as long as the queue has those.
#pragma once

#include "server/store/queue.h"

namespace segsurf::server {

struct AuditEntry {
  std::int64_t id = 0;
  double time = 0;
  std::string user;
  std::string address;
  std::string action;
  /// "begun" while it is under way.
  std::string outcome = "begun";
  std::vector<std::int64_t> jobs;
  /// Only list_audit fills these in: the IDs of the jobs' patients that retention has not deleted.
  std::set<std::string> patient_ids;
};

/// Call it before what it records, so that nothing is done unrecorded. Returns the entry's id.
std::int64_t add_audit(Queue& queue, const AuditEntry& entry);
/// Stores the outcome, and any further jobs.
void finish_audit(Queue& queue, const AuditEntry& entry);

struct AuditFilter {
  /// These must match whole, unless they are empty.
  std::string patient_id;
  std::string user;
  /// Seconds since 1970; the end is left out.
  double from = 0;
  double until = 1e12;
  /// Only ids below this.
  std::int64_t before = INT64_MAX;
  std::int64_t limit = 50;
};

/// Sets `from` and `until` from a month, a day, a minute or a second, as in "2026-01-31 09:30".
/// Each counts whole, and may be empty. Without a zone, they are in this process's local time.
/// \throw config::ConfigError
void set_period(AuditFilter& filter, const std::array<std::string, 2>& ends,
                std::optional<int> zone_minutes);

/// Newest first.
std::vector<AuditEntry> list_audit(Queue& queue, const AuditFilter& filter);

/// Passes on all that the filter finds, whatever its limit, as CSV in pieces.
void export_audit(Queue& queue, AuditFilter filter,
                  const std::function<void(std::string_view)>& write);

}  // namespace segsurf::server
