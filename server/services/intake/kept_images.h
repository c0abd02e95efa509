// Images that a PACS has forwarded with their study, on disk for a while, so that results can be
// shown on them. They are a cache: nothing is promised for them, and they give way to all else.
#pragma once

#include <mutex>

#include "config/config.h"
#include "dicom/input/images.h"
#include "dicom/net/retrieve.h"

namespace segsurf::server {

/// Whether caches must give way: the disk has little more free than `storage.reserve_mb`.
bool is_disk_short(const config::Config& config);

/// Threads may share it, and nodes its folder.
class KeptImages {
 public:
  struct Series {
    /// By SOP Instance UID.
    std::map<std::string, std::filesystem::path> files;
    /// Since the last one came; infinite if there is none.
    double quiet_seconds = HUGE_VAL;
  };

  /// Returns false if it has no room for the file, or cannot tell its series. Throws nothing.
  bool keep(const config::Config& config, std::string_view file);
  static bool has_any(const config::Config& config);
  static Series find(const config::Config& config, const dicom::SeriesKey& key);

  /// Deletes whole series, the oldest first, that are too old or too many. All, if none are to be
  /// kept any more.
  void trim(const config::Config& config);

 private:
  /// So that this many more bytes fit. \pre The mutex is locked.
  void make_room(const config::Config& config, std::uint64_t bytes);

  std::mutex mutex_;
  /// As last counted, and what this node has added since.
  std::optional<std::uint64_t> bytes_;
};

}  // namespace segsurf::server
