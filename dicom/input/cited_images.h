#pragma once

#include <string>
#include <unordered_map>

#include "dicom/core/dcmtk.h"

namespace segsurf::dicom {

/// The source images that a SEG or RT Structure Set lists, in its order. A listed image that
/// nothing was drawn on shows an empty plane.
class CitedImages {
 public:
  explicit CitedImages(DcmItem& header);

  int size() const { return static_cast<int>(places_.size()); }
  /// The place of the image that a SOP Instance Reference item names; negative if it is null or
  /// unlisted. The frames of one image count by their numbers.
  int place_of(DcmItem* reference) const;

 private:
  void add_all(DcmItem& series, const DcmTagKey& sequence);

  std::unordered_map<std::string, int> places_;
};

}  // namespace segsurf::dicom
