#include "server/services/routing/subject.h"

#include "dicom/core/attributes.h"
#include "dicom/core/charset.h"
#include "pipeline/base/text.h"

namespace segsurf::server {

Subject read_subject(DcmItem& header) {
  const dicom::Charset charset(header);
  const auto text = [&](const DcmTagKey& tag) {
    return printable(first_bytes(charset.text(header, tag), 200));
  };
  return {{"patient_name", text(DCM_PatientName)},
          {"patient_id", text(DCM_PatientID)},
          {"accession_number", text(DCM_AccessionNumber)},
          {"study_uid", text(DCM_StudyInstanceUID)},
          {"study_date", text(DCM_StudyDate)},
          {"study_description", text(DCM_StudyDescription)},
          {"series_description", text(DCM_SeriesDescription)}};
}

}  // namespace segsurf::server
