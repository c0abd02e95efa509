#pragma once

#include <optional>
#include <span>

#include "dicom/input/source.h"
#include "dicom/output/order.h"
#include "pipeline/methods/method.h"

namespace segsurf::dicom {

struct SurfaceOptions {
  /// The instance's and the series' UIDs derive from this alone.
  std::string identity;
  /// UTF-8. If empty, one is made from the source's.
  std::string series_description;
  std::optional<Order> order;
  /// Lists of the input's segments, by its numbers, that the object states. The first is empty if
  /// all segments were chosen.
  std::vector<int> chosen_segments;
  std::vector<int> cleaned_away;
  std::vector<int> outside_box;
  /// The profile's base, for a series description that is made from the source's.
  std::string method;
};

/// Makes a Surface Segmentation. It keeps the source's character set, unless the options hold text
/// beyond ASCII: then the source is re-encoded as UTF-8 first.
std::unique_ptr<DcmDataset> make_surface_segmentation(Source& source,
                                                      std::span<const MeshedSegment> segments,
                                                      const SurfaceOptions& options);

}  // namespace segsurf::dicom
