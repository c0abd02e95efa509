"""What an input says of its patient and its segments reaches the result."""

from datetime import datetime, timezone

import pytest

from support.inputs import Seg, code, item, save, structure_set
from support.surfaces import assert_conformant, convert
from support.volumes import write_nifti

UPPER_LEFT = code("261183002", "Upper") + code("7771000", "Left")


def meanings(codes):
    return [each.CodeMeaning for each in codes]


@pytest.mark.parametrize("beside", [False, True])
def test_all_modifiers_regions_and_forms_of_codes_are_kept(tmp_path, beside):
    seg = Seg()
    first, second = seg.dataset.SegmentSequence
    holder = first if beside else first.SegmentedPropertyTypeCodeSequence[0]
    holder.SegmentedPropertyTypeModifierCodeSequence = UPPER_LEFT
    first.AnatomicRegionSequence = code("39607008", "Lung") + code("3120008", "Pleura")
    first.AnatomicRegionSequence[1].AnatomicRegionModifierSequence = UPPER_LEFT
    second.SegmentedPropertyTypeCodeSequence = [
        item(URNCodeValue="urn:example:graft", CodeMeaning="Graft")
    ]
    second.SegmentedPropertyCategoryCodeSequence = [
        item(LongCodeValue="621566751000087104", CodingSchemeDesignator="SCT", CodeMeaning="Long")
    ]
    one, two = convert(seg.save(tmp_path / "seg.dcm")).SegmentSequence
    kind = one.SegmentedPropertyTypeCodeSequence[0]
    assert meanings(kind.SegmentedPropertyTypeModifierCodeSequence) == ["Upper", "Left"]
    assert one.AnatomicRegionSequence == first.AnatomicRegionSequence
    assert two.SegmentedPropertyTypeCodeSequence == second.SegmentedPropertyTypeCodeSequence
    assert two.SegmentedPropertyCategoryCodeSequence == second.SegmentedPropertyCategoryCodeSequence
    assert_conformant(tmp_path / "out.dcm")


def test_an_rois_modifiers_are_kept(tmp_path):
    square = [(0, 0), (5, 0), (5, 5), (0, 5)]
    dataset = structure_set(
        {"Liver": [("CLOSED_PLANAR", [(*p, z) for p in square]) for z in (0, 2)]}
    )
    kind = code("39607008", "Lung")
    kind[0].SegmentedPropertyTypeModifierCodeSequence = UPPER_LEFT
    dataset.RTROIObservationsSequence = [
        item(ReferencedROINumber=1, RTROIIdentificationCodeSequence=kind)
    ]
    [segment] = convert(save(dataset, tmp_path / "rt.dcm")).SegmentSequence
    assert list(segment.SegmentedPropertyTypeCodeSequence) == kind, "a code outranks the name"

    dataset.RTROIObservationsSequence = [
        item(ReferencedROINumber=1, SegmentedPropertyTypeModifierCodeSequence=UPPER_LEFT)
    ]
    [segment] = convert(save(dataset, tmp_path / "rt.dcm")).SegmentSequence
    [kind] = segment.SegmentedPropertyTypeCodeSequence
    assert meanings([kind, *kind.SegmentedPropertyTypeModifierCodeSequence]) == [
        "Liver",
        "Upper",
        "Left",
    ]


def test_a_structure_set_that_only_lists_its_frame_serves_as_reference(tmp_path):
    dataset = structure_set({})
    dataset.pop("FrameOfReferenceUID", None)
    dataset.ReferencedFrameOfReferenceSequence = [item(FrameOfReferenceUID="2.25.6")]
    result = convert(write_nifti(tmp_path), "--reference", save(dataset, tmp_path / "rt.dcm"))
    assert result.FrameOfReferenceUID == "2.25.6"


SUBJECT = {
    "BodyPartExamined": "LEG",
    "PatientSpeciesDescription": "Canis lupus familiaris",
    "PatientBreedDescription": "Beagle",
    "AnatomicalOrientationType": "QUADRUPED",
    "ClinicalTrialSponsorName": "Sponsor",
    "ClinicalTrialProtocolID": "P1",
    "ClinicalTrialSubjectID": "S7",
    "ClinicalTrialTimePointID": "T2",
    "ClinicalTrialSeriesID": "R3",
    "TimezoneOffsetFromUTC": "-0930",
}


def test_the_subject_and_the_time_zone_are_kept_directly_and_by_reference(tmp_path, seg_file):
    path = seg_file(**SUBJECT)
    before = datetime.now(timezone.utc).replace(microsecond=0)
    for result in (convert(path), convert(write_nifti(tmp_path), "--reference", path)):
        assert {keyword: result.get(keyword) for keyword in SUBJECT} == SUBJECT
        made = datetime.strptime(
            result.ContentDate + result.ContentTime + "-0930", "%Y%m%d%H%M%S%z"
        )
        assert before <= made <= datetime.now(timezone.utc)
    assert_conformant(tmp_path / "out.dcm")


def test_the_series_keeps_its_side_unless_each_segment_states_one(tmp_path):
    seg = Seg(Laterality="L")
    left = convert(seg.save(tmp_path / "seg.dcm"))
    assert left.Laterality == "L"
    seg.dataset.Laterality = "R"
    assert convert(seg.save(tmp_path / "seg.dcm")).SOPInstanceUID != left.SOPInstanceUID
    for segment in seg.dataset.SegmentSequence:
        kind = segment.SegmentedPropertyTypeCodeSequence[0]
        kind.SegmentedPropertyTypeModifierCodeSequence = code("24028007", "Right")
    assert "Laterality" not in convert(seg.save(tmp_path / "seg.dcm"))


@pytest.mark.parametrize(
    "change",
    [
        {"SeriesInstanceUID": "2.25.3"},
        {"SeriesDescription": "Other"},
        {"SeriesNumber": 7},
        {"Manufacturer": "Other"},
    ],
)
def test_what_changes_the_result_changes_its_uid(tmp_path, change):
    seg = Seg()
    before = convert(seg.save(tmp_path / "seg.dcm")).SOPInstanceUID
    assert convert(tmp_path / "seg.dcm").SOPInstanceUID == before
    seg.dataset.update(change)
    assert convert(seg.save(tmp_path / "seg.dcm")).SOPInstanceUID != before
