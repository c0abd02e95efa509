// What a result takes over from its input's patient, study and series. Each module is copied whole
// or not at all, so that the result is conformant even if the input was not.

#include "dicom/input/identity.h"

#include "dicom/core/attributes.h"
#include "dicom/input/source.h"

namespace segsurf::dicom {
namespace {

bool has_value(DcmItem& item, const DcmTagKey& tag) {
  DcmElement* const element = find(item, tag);
  return element != nullptr && !element->isEmpty();
}

/// For attributes that would break their conditions if they were empty.
void copy_unless_empty(DcmItem& from, DcmItem& to, std::initializer_list<DcmTagKey> tags) {
  for (const DcmTagKey& tag : tags) {
    if (has_value(from, tag)) copy(from, to, {tag});
  }
}

void copy_animal(DcmItem& from, DcmItem& to) {
  if (!has_value(from, DCM_PatientSpeciesDescription) &&
      !has_value(from, DCM_PatientSpeciesCodeSequence))
    return;
  copy_unless_empty(
      from, to,
      {DCM_PatientSpeciesDescription, DCM_PatientSpeciesCodeSequence, DCM_StrainDescription,
       DCM_StrainNomenclature, DCM_StrainCodeSequence, DCM_StrainAdditionalInformation,
       DCM_StrainStockSequence, DCM_GeneticModificationsSequence});
  copy_or_empty(
      from, to,
      {DCM_PatientBreedDescription, DCM_PatientBreedCodeSequence, DCM_BreedRegistrationSequence,
       DCM_ResponsiblePerson, DCM_ResponsibleOrganization, DCM_PatientSexNeutered});
  if (has_value(from, DCM_ResponsiblePerson))
    copy_unless_empty(from, to, {DCM_ResponsiblePersonRole});
}

void copy_clinical_trial(DcmItem& from, DcmItem& to) {
  if (has_value(from, DCM_ClinicalTrialSponsorName) ||
      has_value(from, DCM_ClinicalTrialProtocolID) || has_value(from, DCM_ClinicalTrialSubjectID) ||
      has_value(from, DCM_ClinicalTrialSubjectReadingID)) {
    copy_or_empty(
        from, to,
        {DCM_ClinicalTrialProtocolName, DCM_ClinicalTrialSiteID, DCM_ClinicalTrialSiteName});
    copy_unless_empty(
        from, to,
        {DCM_ClinicalTrialSponsorName, DCM_ClinicalTrialProtocolID, DCM_ClinicalTrialSubjectID,
         DCM_ClinicalTrialSubjectReadingID, DCM_ClinicalTrialProtocolEthicsCommitteeName,
         DCM_ClinicalTrialProtocolEthicsCommitteeApprovalNumber});
  }
  const std::initializer_list<DcmTagKey> of_study{
      DCM_ClinicalTrialTimePointID, DCM_ClinicalTrialTimePointDescription,
      DCM_LongitudinalTemporalOffsetFromEvent, DCM_LongitudinalTemporalEventType,
      DCM_ConsentForClinicalTrialUseSequence};
  if (std::ranges::none_of(of_study, [&](const DcmTagKey& tag) { return has_value(from, tag); }))
    return;
  copy_or_empty(from, to, {DCM_ClinicalTrialTimePointID});
  copy_unless_empty(from, to, of_study);
}

}  // namespace

void copy_patient_and_study(DcmItem& from, DcmItem& to) {
  copy_or_empty(
      from, to,
      {DCM_PatientName, DCM_PatientID, DCM_PatientBirthDate, DCM_PatientSex, DCM_StudyInstanceUID,
       DCM_StudyDate, DCM_StudyTime, DCM_ReferringPhysicianName, DCM_StudyID, DCM_AccessionNumber});
  copy_unless_empty(
      from, to,
      {DCM_SpecificCharacterSet, DCM_IssuerOfPatientID, DCM_IssuerOfPatientIDQualifiersSequence,
       DCM_OtherPatientIDsSequence, DCM_PatientAge, DCM_PatientSize, DCM_PatientWeight,
       DCM_StudyDescription, DCM_IssuerOfAccessionNumberSequence, DCM_ProcedureCodeSequence,
       DCM_LongitudinalTemporalInformationModified, DCM_QualityControlSubject});
  // The study's date and time are in this zone.
  if (utc_offset_minutes(from)) copy(from, to, {DCM_TimezoneOffsetFromUTC});
  if (!raw_text(from, DCM_DeidentificationMethod).empty())
    copy(from, to, {DCM_PatientIdentityRemoved, DCM_DeidentificationMethod});
  if (first_item(from, DCM_DeidentificationMethodCodeSequence) != nullptr)
    copy(from, to, {DCM_PatientIdentityRemoved, DCM_DeidentificationMethodCodeSequence});
  copy_animal(from, to);
  copy_clinical_trial(from, to);
}

void copy_series_subject(DcmItem& from, DcmItem& to) {
  copy_unless_empty(from, to, {DCM_BodyPartExamined, DCM_AnatomicalOrientationType});
  // An image states its side in an attribute of its own, which a surface does not have.
  DcmItem* const shared = first_item(from, DCM_SharedFunctionalGroupsSequence);
  DcmItem* const anatomy =
      shared == nullptr ? nullptr : first_item(*shared, DCM_FrameAnatomySequence);
  for (const std::string& side :
       {anatomy == nullptr ? std::string() : raw_text(*anatomy, DCM_FrameLaterality),
        raw_text(from, DCM_ImageLaterality), raw_text(from, DCM_Laterality)}) {
    if (side == "L" || side == "R") put(to, DCM_Laterality, side);
  }
  const std::initializer_list<DcmTagKey> of_trial{DCM_ClinicalTrialCoordinatingCenterName,
                                                  DCM_ClinicalTrialSeriesID,
                                                  DCM_ClinicalTrialSeriesDescription};
  if (std::ranges::none_of(of_trial, [&](const DcmTagKey& tag) { return has_value(from, tag); }))
    return;
  copy_or_empty(from, to, {DCM_ClinicalTrialCoordinatingCenterName});
  copy_unless_empty(from, to, of_trial);
}

std::optional<int> utc_offset_minutes(DcmItem& dataset) {
  const std::string text = raw_text(dataset, DCM_TimezoneOffsetFromUTC);
  if (text.size() != 5 || (text[0] != '+' && text[0] != '-') ||
      text.find_first_not_of("0123456789", 1) != std::string::npos) {
    return {};
  }
  const int hours = std::stoi(text.substr(1, 2));
  const int minutes = std::stoi(text.substr(3));
  if (hours > 14 || minutes > 59) return {};
  return (text[0] == '-' ? -1 : 1) * (60 * hours + minutes);
}

}  // namespace segsurf::dicom
