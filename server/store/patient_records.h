// All that the queue holds of one patient, for `segsurf forget`.
#pragma once

#include "server/store/queue.h"

namespace segsurf::server {

struct PatientId {
  std::string id;
  /// If it is given, the ID counts only where it has this Issuer of Patient ID.
  std::string issuer;
};

struct PatientRecords {
  /// Oldest first, with their deliveries. Those that retention has purged are among them.
  std::vector<JobView> jobs;
  /// The ids of remembered worklist entries.
  std::vector<std::string> orders;
  /// Other patients' jobs that name this one, as the patient of their order.
  std::vector<Job> mentions;
};

/// `input_files` are further inputs that are known to be of this patient, though the queue may not
/// have read them yet.
PatientRecords find_patient_records(Transaction& transaction, const PatientId& patient,
                                    const std::vector<std::string>& input_files);

/// Deletes them. Entries of the audit log stay, and no longer lead to the patient.
/// \throw NotAllowed if one of the jobs is being worked on, or its result is yet to be withdrawn.
void delete_patient_records(Transaction& transaction, const std::string& patient_id,
                            const PatientRecords& records);

}  // namespace segsurf::server
