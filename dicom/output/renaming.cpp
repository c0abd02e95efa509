#include "dicom/output/renaming.h"

#include "dicom/core/attributes.h"
#include "dicom/input/description.h"
#include "pipeline/formats/anatomy.h"

namespace segsurf::dicom {

SegmentTerms recode(std::string_view label) {
  SegmentTerms tissue;
  tissue.category = tissue.type = {"85756007", "SCT", "Tissue"};
  return recognise_anatomy(label).value_or(tissue);
}

void rename_segment(std::string_view label, DcmItem& segment, DcmItem& dataset) {
  for (const DcmTagKey& tag :
       {DCM_SegmentDescription, DCM_SegmentedPropertyCategoryCodeSequence,
        DCM_SegmentedPropertyTypeCodeSequence, DCM_SegmentedPropertyTypeModifierCodeSequence,
        DCM_AnatomicRegionSequence, DCM_PrimaryAnatomicStructureSequence})
    segment.findAndDeleteElement(tag);
  put(segment, DCM_SegmentLabel, label);
  // It is often the old label, and reports show it in place of the label.
  if (find(segment, DCM_TrackingID) != nullptr) put(segment, DCM_TrackingID, label);
  put_term_codes(recode(label), segment);
  // The series' side may be the very thing that was wrong. Empty means that it is not known.
  if (find(dataset, DCM_Laterality) != nullptr) put(dataset, DCM_Laterality, "");
}

}  // namespace segsurf::dicom
