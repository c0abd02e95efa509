#pragma once

#include "outputs/dossier.h"
#include "server/conversion/correcting/correction.h"
#include "server/services/intake/image_fetcher.h"
#include "server/services/services.h"
#include "server/store/operations.h"
#include "server/store/views.h"
#include "server/web/api/recent.h"

namespace segsurf::server {

/// The input behind a result.
struct JobMasks {
  /// The result's segments in its order, as they came: without the profile's cleaning.
  Segmentation segmentation;
  outputs::Citations citations;
  std::string frame_of_reference;
};

struct JobImages {
  ImageVolume volume;
  std::string modality;
  /// The grey values between which most lie.
  double low = 0;
  double high = 0;
};

/// Reads what the console shows of a job, and keeps it for a while. Threads may share it.
/// \pre Each job has a result whose files exist.
class Workbench {
 public:
  Workbench(Services& services, ImageFetcher& fetcher, std::stop_token stop)
      : services_(services), fetcher_(fetcher), stop_(std::move(stop)) {}

  std::shared_ptr<const dicom::SurfaceFile> surfaces(const Job& job);
  std::shared_ptr<const JobMasks> masks(const JobView& view);
  /// The result after these edits. It goes on from a kept state that has the first of them.
  /// \throw as Correction::apply.
  std::shared_ptr<const Correction> correct(const Job& job, std::span<const Edit> edits);

  /// \throw NotAllowed if there is nowhere to ask, or nothing to ask for.
  /// \throw dicom::NetworkError, InputRefused
  std::shared_ptr<const JobImages> fetch_images(const JobMasks& masks);
  /// Null unless they have been fetched.
  std::shared_ptr<const JobImages> find_images(const JobMasks& masks);

  void forget_unused();

 private:
  Services& services_;
  ImageFetcher& fetcher_;
  std::stop_token stop_;
  std::atomic<int> waiting_for_images_ = 0;
  Recent<dicom::SurfaceFile> surfaces_{2};
  Recent<JobMasks> masks_{4};
  Recent<Correction> corrections_{12};
  Recent<JobImages> images_{2};
};

}  // namespace segsurf::server
