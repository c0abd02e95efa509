#pragma once

#include <functional>

#include "conversion/report.h"
#include "dicom/output/order.h"
#include "pipeline/methods/methods.h"

namespace segsurf::conversion {

struct ConversionOptions {
  Profile profile;
  std::string series_description;
  std::optional<dicom::Order> order;
  /// 0 means one for each core. The result does not depend on it.
  int threads = 0;
  StageClock::Observer observer;
  /// For outputs that need more than the surfaces. It may add warnings.
  std::function<void(const Segmentation&, std::span<const MeshedSegment>,
                     std::vector<std::string>&)>
      take_meshed;
  MemoryReserver reserve_memory;
};

/// The one way from a segmentation to a Surface Segmentation, for the commands, the workers and the
/// library alike.
/// `read` and `write` count towards their stages' times.
/// \throw InputRefused
/// \throw MeshingFailed
Report convert(const std::function<dicom::Source()>& read, const ConversionOptions& options,
               const std::function<void(DcmDataset&)>& write);

}  // namespace segsurf::conversion
