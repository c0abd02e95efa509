"""The structured report."""

import json

import numpy as np
import pydicom
import pytest

from support.inputs import Seg, ball_seg, code
from support.processes import run, segsurf
from support.studies import Study, assert_valid, content, export, number
from support.surfaces import convert, meshes, volume


def test_each_segment_has_its_codes_side_sizes_and_algorithm(tmp_path):
    seg = ball_seg()
    kidney, tumour = seg.dataset.SegmentSequence
    kidney.SegmentedPropertyTypeCodeSequence[0].SegmentedPropertyTypeModifierCodeSequence = code(
        "7771000", "Left"
    )
    tumour.AnatomicRegionSequence = code("64033007", "Kidney")
    tumour.AnatomicRegionSequence[0].AnatomicRegionModifierSequence = code("24028007", "Right")
    tumour.TrackingID, tumour.TrackingUID = "Lesion 4", "2.25.44"
    study = Study(tmp_path, seg)
    [report], _ = export(study.file, "report")
    assert_valid(report, "EnhancedSR")
    assert run("dsrdump", report.filename).stderr == ""
    surfaces = convert(study.file)
    groups = content(report, "Measurement Group")
    sides = [content(each, "Laterality")[0].ConceptCodeSequence[0].CodeMeaning for each in groups]
    assert sides == ["Left", "Right"]
    assert [each.TextValue for each in content(report, "Tracking Identifier")] == [
        "Liver",
        "Lesion 4",
    ]
    assert content(groups[1], "Tracking Unique Identifier")[0].UID == "2.25.44"
    for n, (group, (points, triangles)) in enumerate(zip(groups, meshes(surfaces)), 1):
        a, b, c = points[triangles].transpose(1, 0, 2)
        area = np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2
        diameter = np.linalg.norm(points[:, None] - points, axis=-1).max()
        assert number(group, "Volume") == pytest.approx(volume(points, triangles), abs=0.01)
        assert number(group, "Surface Area of Mesh") == pytest.approx(area, abs=0.01)
        assert number(group, "Maximum 3D Diameter of a Mesh") == pytest.approx(diameter, abs=0.01)
        [cited] = content(group, "Referenced Segment")[0].ReferencedSOPSequence
        assert (cited.ReferencedSOPInstanceUID, cited.ReferencedSegmentNumber) == (
            surfaces.SOPInstanceUID,
            n,
        )
        assert content(group, "Source series for segmentation")[0].UID == "2.25.7"
        assert "base=faithful" in content(group, "Algorithm Parameters")[0].TextValue


def test_distances_are_given_for_the_pairs_that_are_named(tmp_path):
    source = ball_seg().save(tmp_path / "seg.dcm")
    options = "--between", "*", "*", "--between", "liver", "spleen"
    [report], said = export(source, "report", *options)
    assert "no distance from 'liver' to 'spleen'" in said
    assert_valid(report, "Comprehensive3DSR")
    assert run("dsrdump", report.filename).stderr == ""
    assert content(report, "Tracking Identifier")[-1].TextValue == "Liver to Tumour"
    distance = number(report, "Distance")
    assert distance == pytest.approx(np.linalg.norm([16.3, 9.2, 5.2]) - 15.5, abs=0.5)
    ends = np.reshape(content(report, "Path")[0].GraphicData, (2, 3))
    assert np.linalg.norm(ends[0] - ends[1]) == pytest.approx(distance, abs=0.01)
    [touching], _ = export(Seg().save(tmp_path / "two.dcm"), "report", *options[:3])
    assert number(touching, "Distance") == 0 and not content(touching, "Path")


def test_the_uid_follows_the_content_and_tracking_outlasts_a_new_result(tmp_path):
    source = ball_seg().save(tmp_path / "seg.dcm")
    choices = [], [], ["--between", "*", "*"], ["-p", "smooth", "--segments", "Tumour"]
    reports = [export(source, "report", *options)[0][0] for options in choices]
    for keyword in ("SOPInstanceUID", "SeriesInstanceUID"):
        uids = [each[keyword].value for each in reports]
        assert uids[0] == uids[1] and len(set(uids)) == 3
    tracked = [[each.UID for each in content(one, "Tracking Unique Identifier")] for one in reports]
    assert tracked[3] == tracked[0][1:] != tracked[0][:1]


def test_labels_keep_the_inputs_character_set(tmp_path):
    seg = ball_seg(SpecificCharacterSet=["", "ISO 2022 IR 87"])
    for segment, label in zip(seg.dataset.SegmentSequence, ["肝臓", "腫瘍"]):
        segment.SegmentLabel = label
    [report], _ = export(seg.save(tmp_path / "seg.dcm"), "report", "--between", "肝臓", "腫瘍")
    assert [each.TextValue for each in content(report, "Tracking Identifier")] == [
        "肝臓",
        "腫瘍",
        "肝臓 to 腫瘍",
    ]


def test_a_batch_takes_a_dicom_output_by_name(seg_file, tmp_path):
    (tmp_path / "in").mkdir()
    seg_file().rename(tmp_path / "in/a.dcm")
    segsurf(
        "convert",
        tmp_path / "in",
        "-o",
        tmp_path / "out",
        "--format",
        "report",
        "--report",
        tmp_path / "r.json",
    )
    [entry] = json.loads((tmp_path / "r.json").read_text())["files"]
    assert "Imaging Measurement Report" in run("dsrdump", entry["output"]).stdout


def test_a_new_label_replaces_the_old_one_in_the_tracking_id(tmp_path):
    seg = ball_seg()
    seg.dataset.SegmentSequence[0].update({"TrackingID": "Kidney right", "TrackingUID": "2.25.44"})
    convert(seg.save(tmp_path / "seg.dcm"))
    renamed = tmp_path / "renamed.dcm"
    segsurf("edit", tmp_path / "out.dcm", "-o", renamed, "--segment", 1, "--rename", "Kidney left")
    assert pydicom.dcmread(renamed).SegmentSequence[0].TrackingID == "Kidney left"
    [report], _ = export(renamed, "report")
    assert content(report, "Tracking Identifier")[0].TextValue == "Kidney left"
    assert content(report, "Tracking Unique Identifier")[0].UID == "2.25.44"
