// Removing all that a node holds of one patient. The node may be running meanwhile.
#pragma once

#include "config/config.h"
#include "server/store/patient_records.h"

namespace segsurf::server {

struct Holdings {
  PatientRecords records;
  /// Inputs, results, and folders of outputs and of source images. All exist.
  std::vector<std::filesystem::path> paths;

  bool empty() const {
    return records.jobs.empty() && records.orders.empty() && records.mentions.empty() &&
           paths.empty();
  }
};

/// It goes by the queue and by the files' own headers, so it also finds what no job has read yet.
/// \throw config::ConfigError if the ID has several issuers there, and none is given.
Holdings find_holdings(Queue& queue, const std::filesystem::path& storage,
                       const PatientId& patient);

/// Removes them, and returns what they were. Call it again if it was cut off.
/// \throw NotAllowed as delete_patient_records does, std::system_error.
Holdings remove_holdings(Queue& queue, const std::filesystem::path& storage,
                         const PatientId& patient);

}  // namespace segsurf::server
