#include "server/services/upkeep/forgetting.h"

#include <fmt/format.h>

#include "dicom/core/charset.h"
#include "dicom/core/dicom_file.h"
#include "pipeline/base/errors.h"
#include "pipeline/base/text.h"
#include "server/store/spool.h"

namespace segsurf::server {
namespace {

namespace fs = std::filesystem;

/// Empty if it names nobody in a way that can be read.
PatientId read_patient(const fs::path& file) {
  try {
    const auto header = dicom::read_start(dicom::ByteReader(file), DCM_PatientBirthDate);
    const auto text = [&header](const DcmTagKey& tag) {
      return std::string(trim(dicom::Charset(*header).text(*header, tag)));
    };
    return {text(DCM_PatientID), text(DCM_IssuerOfPatientID)};
  } catch (const InputRefused&) {
    return {};
  } catch (const std::system_error&) {
    if (exists(file)) throw;
    return {};
  }
}

/// Relative to the storage folder.
std::vector<std::string> find_files(const fs::path& storage, const PatientId& patient) {
  std::vector<std::string> files;
  std::set<std::string> issuers;
  for (const char* const folder : {kInputs, kResults, kImages, kFetched}) {
    if (!exists(storage / folder)) continue;
    for (const fs::directory_entry& entry : fs::recursive_directory_iterator(storage / folder)) {
      const PatientId own = entry.is_regular_file() ? read_patient(entry) : PatientId();
      if (own.id != patient.id || (!patient.issuer.empty() && own.issuer != patient.issuer))
        continue;
      files.push_back(entry.path().lexically_relative(storage));
      if (!own.issuer.empty()) issuers.insert(in_quotes(own.issuer));
    }
  }
  if (issuers.size() > 1) {
    throw config::ConfigError(
        fmt::format("that ID has the issuers {}, so it may be of several people; choose one with "
                    "--issuer",
                    fmt::join(issuers, " and ")));
  }
  return files;
}

Holdings gather(Transaction& transaction, const fs::path& storage, const PatientId& patient,
                const std::vector<std::string>& files) {
  std::vector<std::string> inputs = files;
  std::erase_if(inputs, [](const std::string& file) { return !file.starts_with(kInputs); });
  Holdings holdings{find_patient_records(transaction, patient, inputs)};
  std::set<std::string> names(files.begin(), files.end());
  for (const JobView& view : holdings.records.jobs)
    names.insert({view.job.input.file, view.job.result.file});
  names.erase("");
  for (const std::string& name : names) {
    // Outputs come first, since only their result's file leads to them.
    if (name.starts_with(kResults) && exists(storage / outputs_of(name)))
      holdings.paths.push_back(storage / outputs_of(name));
    if (exists(storage / name)) holdings.paths.push_back(storage / name);
  }
  return holdings;
}

}  // namespace

Holdings find_holdings(Queue& queue, const fs::path& storage, const PatientId& patient) {
  const std::vector<std::string> files = find_files(storage, patient);
  Transaction transaction(queue, Transaction::Kind::read);
  return gather(transaction, storage, patient, files);
}

Holdings remove_holdings(Queue& queue, const fs::path& storage, const PatientId& patient) {
  const std::vector<std::string> files = find_files(storage, patient);
  Transaction transaction(queue, Transaction::Kind::synced);
  Holdings holdings = gather(transaction, storage, patient, files);
  delete_patient_records(transaction, patient.id, holdings.records);
  transaction.commit();
  std::set<fs::path> folders;
  for (const fs::path& path : holdings.paths) {
    remove_all(path);
    folders.insert(path.parent_path());
  }
  for (const fs::path& folder : folders) {
    std::error_code unused;
    // The folder of a series is named after its UIDs. It goes if it is empty now.
    if (folder.parent_path().filename() == kImages) remove(folder, unused);
    sync_folder(exists(folder) ? folder : folder.parent_path());
  }
  return holdings;
}

}  // namespace segsurf::server
