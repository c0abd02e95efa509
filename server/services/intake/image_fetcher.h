#pragma once

#include <mutex>

#include "config/config.h"
#include "outputs/citations.h"
#include "server/services/intake/kept_images.h"

namespace segsurf::server {

inline constexpr std::uint64_t kMostImageBytes = std::uint64_t{1} << 30U;

/// The images that a segmentation was drawn on.
struct CitedSeries {
  dicom::SeriesKey key;
  /// The UIDs of those that it lists.
  std::vector<std::string> instances;
};

CitedSeries cited_series(const outputs::Citations& citations);

/// Whether the configuration names a source of images, or a sender has lately forwarded some.
bool are_images_expected(const config::Config& config);

struct SeriesFiles {
  std::vector<std::string> paths;
  std::uint64_t bytes = 0;
  /// Files that were fetched are deleted with the last copy of this.
  std::shared_ptr<void> keeper;
};

/// \throw InputRefused
dicom::Images read_series(const std::vector<std::string>& paths);

/// Brings source images into the storage folder, one series at a time. Threads may share it.
class ImageFetcher {
 public:
  /// From those that are kept if all are there, else from the configured source. With none, it
  /// waits a little for images that follow a segmentation received at that time. Some may be
  /// missing. \pre The configuration has an image source. \throw dicom::NetworkError, InputRefused
  SeriesFiles fetch(const config::Config& config, const CitedSeries& cited, double received_at,
                    const std::stop_token& stop);

  KeptImages& kept() { return kept_; }

  /// Whether a fetch is under way, so that a C-MOVE's images are welcome.
  bool is_waiting();
  /// Reads and answers the C-STORE of an image. Any that was not asked for is refused.
  void take(dicom::Association& association, const dicom::Message& request);
  /// Takes an image's file, and leaves the answer to the caller. None if it was not asked for.
  std::optional<dicom::Status> take_if_wanted(std::string_view file);
  static dicom::Status not_wanted();

 private:
  struct Wanted {
    dicom::SeriesKey key;
    std::filesystem::path folder;
    /// By SOP Instance UID.
    std::map<std::string, std::filesystem::path> files;
    std::uint64_t bytes = 0;
    std::size_t arrivals = 0;
  };

  /// Returns what was wanted until now.
  std::optional<Wanted> want(std::optional<Wanted> wanted);
  SeriesFiles retrieve(const config::Config& config, const dicom::SeriesKey& key,
                       const std::stop_token& stop);

  KeptImages kept_;
  std::mutex turn_;
  std::mutex mutex_;
  std::optional<Wanted> wanted_;
};

}  // namespace segsurf::server
