#pragma once

#include <mutex>

#include "config/config.h"
#include "outputs/citations.h"
#include "server/services/intake/kept_images.h"

namespace segsurf::server {

inline constexpr std::uint64_t kMostImageBytes = std::uint64_t{1} << 30U;

/// Fetches source images into memory, one series at a time. Threads may share it.
class ImageFetcher {
 public:
  /// From those that are kept if all are there, else from the configured source. With none, it
  /// waits a little for images that follow a segmentation received at that time.
  /// \pre The configuration has an image source. \throw dicom::NetworkError, InputRefused
  dicom::Images fetch(const config::Config& config, const outputs::Citations& citations,
                      double received_at, const std::stop_token& stop);

  KeptImages& kept() { return kept_; }

  /// Whether a fetch is under way, so that a C-MOVE's images are welcome.
  bool is_waiting();
  /// Reads and answers the C-STORE of an image. Any that was not asked for is refused.
  void take(dicom::Association& association, const dicom::Message& request);
  /// Takes an image's file, and leaves the answer to the caller. None if it was not asked for.
  std::optional<dicom::Status> take_if_wanted(std::string& file);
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
  dicom::Images retrieve(const config::Config& config, const dicom::SeriesKey& key,
                         const std::stop_token& stop);

  KeptImages kept_;
  std::mutex turn_;
  std::mutex mutex_;
  std::optional<Wanted> wanted_;
};

}  // namespace segsurf::server
