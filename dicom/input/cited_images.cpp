#include "dicom/input/cited_images.h"

#include "dicom/core/attributes.h"
#include "pipeline/base/limits.h"
#include "pipeline/base/text.h"

namespace segsurf::dicom {

CitedImages::CitedImages(DcmItem& header) {
  for (DcmItem* const series : items(header, DCM_ReferencedSeriesSequence))
    add_all(*series, DCM_ReferencedInstanceSequence);
  for (DcmItem* const frame : items(header, DCM_ReferencedFrameOfReferenceSequence)) {
    for (DcmItem* const study : items(*frame, DCM_RTReferencedStudySequence)) {
      for (DcmItem* const series : items(*study, DCM_RTReferencedSeriesSequence))
        add_all(*series, DCM_ContourImageSequence);
    }
  }
}

void CitedImages::add_all(DcmItem& series, const DcmTagKey& sequence) {
  for (DcmItem* const image : items(series, sequence))
    places_.try_emplace(raw_text(*image, DCM_ReferencedSOPInstanceUID), size());
}

int CitedImages::place_of(DcmItem* reference) const {
  if (reference == nullptr) return -1;
  const auto found = places_.find(raw_text(*reference, DCM_ReferencedSOPInstanceUID));
  if (found == places_.end()) return -1;
  if (size() > 1) return found->second;
  const double frame = parse_number(raw_text(*reference, DCM_ReferencedFrameNumber)).value_or(0);
  return frame >= 1 && frame <= kMaxFrames ? static_cast<int>(frame) - 1 : -1;
}

}  // namespace segsurf::dicom
