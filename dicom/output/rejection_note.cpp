#include "dicom/output/rejection_note.h"

#include <dcmtk/dcmdata/dcuid.h>
#include <fmt/chrono.h>

#include <map>

#include "dicom/core/attributes.h"
#include "dicom/core/uids.h"
#include "dicom/input/identity.h"
#include "dicom/output/common_modules.h"

namespace segsurf::dicom {
namespace {

constexpr int kRejectionSeriesNumber = 9999;

void write_rejection_evidence(DcmItem& dataset, std::span<const InstanceReference> rejected) {
  DcmItem& study = add_item(dataset, DCM_CurrentRequestedProcedureEvidenceSequence);
  put(study, DCM_StudyInstanceUID, raw_text(dataset, DCM_StudyInstanceUID));
  std::map<std::string, DcmItem*> series;
  for (const InstanceReference& instance : rejected) {
    DcmItem*& item = series[instance.series];
    if (item == nullptr) {
      item = &add_item(study, DCM_ReferencedSeriesSequence);
      put(*item, DCM_SeriesInstanceUID, instance.series);
    }
    add_reference(*item, DCM_ReferencedSOPSequence, instance);
  }
}

void write_rejection_content(DcmItem& dataset, std::span<const InstanceReference> rejected) {
  put(dataset, DCM_ValueType, "CONTAINER");
  put(dataset, DCM_ContinuityOfContent, "SEPARATE");
  add_code(dataset, DCM_ConceptNameCodeSequence, {"113001", "DCM", "Rejected for Quality Reasons"});
  DcmItem& pattern = add_item(dataset, DCM_ContentTemplateSequence);
  put(pattern, DCM_MappingResource, "DCMR");
  put(pattern, DCM_TemplateIdentifier, "2010");
  const auto add_content = [&dataset](const char* relationship, const char* type) -> DcmItem& {
    DcmItem& item = add_item(dataset, DCM_ContentSequence);
    put(item, DCM_RelationshipType, relationship);
    put(item, DCM_ValueType, type);
    return item;
  };
  DcmItem& why = add_content("HAS CONCEPT MOD", "CODE");
  add_code(why, DCM_ConceptNameCodeSequence, {"113011", "DCM", "Document Title Modifier"});
  add_code(why, DCM_ConceptCodeSequence, {"111219", "DCM", "Inappropriate image processing"});
  for (const InstanceReference& instance : rejected) {
    const bool is_image = instance.sop_class == sop::kSegmentation ||
                          dcmIsImageStorageSOPClassUID(instance.sop_class.c_str());
    add_reference(add_content("CONTAINS", is_image ? "IMAGE" : "COMPOSITE"),
                  DCM_ReferencedSOPSequence, instance);
  }
}

}  // namespace

std::unique_ptr<DcmDataset> make_rejection_note(DcmItem& study, const RejectionNote& note) {
  auto dataset = std::make_unique<DcmDataset>();
  DcmItem& out = *dataset;
  copy_patient_and_study(study, out);
  write_equipment(out);
  const std::optional<int> offset = utc_offset_minutes(out);
  const std::tm time =
      offset ? fmt::gmtime(note.made_at + 60 * *offset) : fmt::localtime(note.made_at);
  write_times(out, fmt::format("{:%Y%m%d %H%M%S}", time));
  put(out, DCM_SOPClassUID, sop::kKeyObjectSelection);
  put(out, DCM_SOPInstanceUID, note.uid);
  put(out, DCM_Modality, "KO");
  put(out, DCM_SeriesInstanceUID, derive_uid(note.uid, "series"));
  put_integer(out, DCM_SeriesNumber, kRejectionSeriesNumber);
  put(out, DCM_SeriesDescription, "Rejection note");
  put(out, DCM_ReferencedPerformedProcedureStepSequence, "");
  put_integer(out, DCM_InstanceNumber, 1);
  write_rejection_evidence(out, note.rejected);
  write_rejection_content(out, note.rejected);
  return dataset;
}

}  // namespace segsurf::dicom
