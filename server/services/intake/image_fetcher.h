#pragma once

#include <mutex>

#include "config/config.h"
#include "dicom/input/images.h"
#include "dicom/net/retrieve.h"

namespace segsurf::server {

/// Fetches source images into memory, one series at a time. Threads may share it.
class ImageFetcher {
 public:
  /// \pre The configuration names an image source.
  /// \throw dicom::NetworkError, InputRefused
  dicom::Images fetch(const config::Config& config, const dicom::SeriesKey& key,
                      const std::stop_token& stop);

  /// Whether a fetch is under way, so that a C-MOVE's images are welcome.
  bool is_waiting();
  /// Reads and answers the C-STORE of an image. Any that was not asked for is refused.
  void take(dicom::Association& association, const dicom::Message& request);
  /// Reads it, and leaves the answer to the caller. None if it was not asked for.
  std::optional<dicom::Status> take_if_wanted(dicom::Association& association,
                                              const dicom::Message& request);
  static dicom::Status not_wanted();

 private:
  struct Wanted {
    dicom::SeriesKey key;
    /// By SOP Instance UID.
    std::map<std::string, std::string> files;
    std::uint64_t bytes = 0;
  };

  /// Returns what was wanted until now.
  std::optional<Wanted> want(std::optional<Wanted> wanted);
  std::optional<dicom::Status> keep(std::string file);

  std::mutex turn_;
  std::mutex mutex_;
  std::optional<Wanted> wanted_;
};

}  // namespace segsurf::server
