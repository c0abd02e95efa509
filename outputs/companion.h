// What the instances that accompany a Surface Segmentation have in common.
#pragma once

#include "dicom/input/images.h"
#include "outputs/format.h"

namespace segsurf::outputs {

struct SeriesKind {
  std::string_view modality;
  /// It comes before the result's own Series Description.
  std::string_view title;
  /// Added to the result's Series Number.
  int number_offset = 0;
};

/// With the result's patient, study, order and dates, and all of its own series but the UID.
std::unique_ptr<DcmDataset> start_companion(DcmDataset& result, const SeriesKind& kind,
                                            const char* sop_class);

/// Numbers the instances of one series, and gives each a UID that is a digest of all else in it but
/// the dates, as the result's is. The series' UID follows from its first instance.
Product finish_series(dicom::Instances instances);
Product finish_series(std::unique_ptr<DcmDataset> instance);

dicom::InstanceReference reference_to(DcmItem& instance);
/// With its frame's number, if it has one.
DcmItem& add_image_reference(DcmItem& item, const DcmTagKey& sequence,
                             const dicom::ImageFrame& image);

void put_bytes(DcmItem& item, const DcmTagKey& tag, std::string_view bytes);

}  // namespace segsurf::outputs
