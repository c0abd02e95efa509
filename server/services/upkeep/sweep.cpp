#include "server/services/upkeep/sweep.h"

#include <fmt/format.h>

#include "dicom/core/attributes.h"
#include "dicom/core/dicom_file.h"
#include "dicom/core/sha256.h"
#include "dicom/core/uids.h"
#include "pipeline/base/errors.h"
#include "pipeline/base/text.h"
#include "server/services/intake/intake.h"
#include "server/services/routing/subject.h"
#include "server/store/inputs.h"
#include "server/store/retention.h"
#include "server/store/storage_folder.h"

namespace segsurf::server {
namespace {

namespace fs = std::filesystem;

constexpr double kSweepSeconds = 86'400;
/// A younger file's job may be about to be added.
constexpr double kYoungSeconds = 600;

/// Null if it cannot be read.
std::shared_ptr<DcmDataset> read_opening(const fs::path& file) {
  try {
    return dicom::read_start(dicom::ByteReader(file), DCM_SegmentSequence);
  } catch (const InputRefused&) {
    return nullptr;
  }
}

/// The UID of the result that a file is a correction of; empty if it is none.
std::string read_corrected_uid(const fs::path& file) {
  const auto header = read_opening(file);
  if (!header || dicom::raw_text(*header, DCM_SOPClassUID) != dicom::sop::kSurfaceSegmentation)
    return "";
  DcmItem* const source = dicom::first_item(*header, DCM_SourceInstanceSequence);
  return source != nullptr && dicom::raw_text(*source, DCM_ReferencedSOPClassUID) ==
                                  dicom::sop::kSurfaceSegmentation
             ? printable(first_bytes(dicom::raw_text(*source, DCM_ReferencedSOPInstanceUID), 64))
             : "";
}

/// Oldest first, so that a later version or correction gets the later job.
std::set<std::pair<fs::file_time_type, fs::path>> list_by_age(const fs::path& folder) {
  std::set<std::pair<fs::file_time_type, fs::path>> files;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder)) {
    std::error_code error;
    const fs::file_time_type changed = entry.last_write_time(error);
    if (!error) files.emplace(changed, entry.path());
  }
  return files;
}

Input describe_found(const Services& services, const std::string& file) {
  const fs::path path = services.spool().path(file);
  Input input{{kFoundTitle, services.config()->node.ae_title, "", true}};
  input.file = file;
  dicom::Sha256 hash;
  bool is_first = true;
  read_in_pieces(path, [&](std::string_view piece) {
    if (std::exchange(is_first, false)) piece.remove_prefix(file_meta(piece).size());
    hash.add(piece);
    input.bytes += std::ssize(piece);
  });
  input.hash = hash.hex();
  if (const auto header = read_opening(path)) {
    input.sop_class = printable(first_bytes(dicom::raw_text(*header, DCM_SOPClassUID), 64));
    input.sop_instance = printable(first_bytes(dicom::raw_text(*header, DCM_SOPInstanceUID), 64));
    input.subject = read_subject(*header);
  }
  return input;
}

}  // namespace

double sweep_spool(Services& services, double age_seconds, const std::stop_token& stop) {
  const Spool& spool = services.spool();
  double next_seconds = kSweepSeconds;
  std::size_t removed = 0;
  // No node ran while the folder was bound, so no job is about to be added for an older file.
  const fs::file_time_type bound_at = StorageFolder(spool.path("")).marked_at();
  // Results come first, since a correction moves from there to the inputs.
  for (const std::string_view folder : {kResults, kInputs, kFetched}) {
    for (const auto& [changed, path] : list_by_age(spool.path(std::string(folder)))) {
      if (stop.stop_requested()) return 0;
      const std::string file = folder / path.filename();
      if (is_file_needed(services.queue(), file) || !exists(path)) continue;
      const std::chrono::duration<double> age = fs::file_time_type::clock::now() - changed;
      const bool is_unfinished = path.extension() == ".part" || folder == kFetched;
      bool is_waste = age.count() > std::max(kSweepSeconds, is_unfinished ? 0 : age_seconds);
      if (!is_unfinished && age.count() < kYoungSeconds && changed >= bound_at) {
        next_seconds = kYoungSeconds;
      } else if (!is_unfinished && folder == kInputs) {
        is_waste = is_regular_file(path) &&
                   !add_found_job(services.queue(), describe_found(services, file),
                                  read_corrected_uid(path));
      } else if (!is_unfinished && !is_result_known(services.queue(), file) &&
                 !read_corrected_uid(path).empty()) {
        fs::rename(path, spool.path(kInputs) / path.filename());
        is_waste = false;
      }
      std::error_code unused;
      if (is_waste) removed += fs::remove_all(path, unused) > 0 ? 1 : 0;
    }
  }
  if (removed > 0)
    log(Level::info, fmt::format("retention deleted files that no job needs: {}", removed));
  return next_seconds;
}

}  // namespace segsurf::server
