// The Key Object Selection by which IHE's Imaging Object Change Management withdraws instances.
#pragma once

#include <ctime>
#include <span>

#include "dicom/input/source.h"

namespace segsurf::dicom {

struct RejectionNote {
  std::string uid;
  std::time_t made_at = 0;
  /// All of one study.
  std::span<const InstanceReference> rejected;
};

/// With the title "Rejected for Quality Reasons", by TID 2010. `study` is any instance with the
/// patient and study of those rejected. The same arguments give the same bytes.
std::unique_ptr<DcmDataset> make_rejection_note(DcmItem& study, const RejectionNote& note);

}  // namespace segsurf::dicom
