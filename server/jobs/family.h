// What may be withdrawn, and when.
//
// A family is all jobs of one SOP Instance UID. Each instance that we make cites its input, so only
// within a family can results share instances or replace each other. The rules:
//
// - An instance is current if any job that is not outdated has its result, or has sent it. No note
//   is sent that names a current instance.
// - A rejected result is withdrawn at once. A superseded one waits until its replacement is stored
//   at the same place, so that the study is never left with neither.
// - An archive answers a rejected instance with success, and ignores it. So what a note may have
//   hidden does not count as stored, and is not sent again until a person says so.
#pragma once

#include <set>
#include <span>

#include "server/jobs/job.h"

namespace segsurf::server {

bool names(const Withdrawal& note, const Copy& copy);
bool names_any(const Withdrawal& note, std::span<const Copy> copies);

/// Whether a note may hide any of what a delivery of this result brings to `place`. The
/// destination's name counts too, since one archive may have got a new address.
bool hides(const Withdrawal& note, const Delivery& delivery, const std::string& result_uid,
           const std::string& place);

/// It only looks; reconcile_notes.cpp acts on what it says.
class Family {
 public:
  /// Both must outlive it. The notes may change meanwhile.
  Family(const std::vector<JobView>& jobs, const std::vector<Withdrawal>& notes);

  /// Whether all that it names is outdated.
  bool is_wanted(const Withdrawal& note) const;
  /// Whether it need not wait for a replacement any more.
  bool is_due(const Withdrawal& note) const;

  /// The outdated copies that a delivery has brought to this place, and that no note names yet.
  std::vector<Copy> unnamed_copies(const Job& job, const Delivery& delivery,
                                   const std::string& place) const;
  /// For Delivery::shared.
  std::vector<std::string> shared_uids(const Job& job, const Delivery& delivery) const;

  /// The file of a result with the patient and study of the note's instances: their own, or a
  /// later one's if retention has deleted that. Empty if there is none.
  std::string header_file(const Withdrawal& note) const;

 private:
  /// The jobs that stand in an outdated one's place.
  std::vector<const Job*> replacements_of(const Job& job) const;
  /// Whether the job's result has arrived in place of what the note names. Another destination at
  /// the same archive counts only if the job is not bound for the note's, and if it brings the same
  /// kinds of instance.
  bool is_replaced_by(const Job& job, const Withdrawal& note) const;

  const std::vector<JobView>& jobs_;
  const std::vector<Withdrawal>& notes_;
  /// The UIDs of results and of instances.
  std::set<std::string> current_;
};

}  // namespace segsurf::server
