"""Other people's readers, on the report, the SEG and the RT Structure Set."""

import json

import highdicom
import numpy as np
import pytest
from pydicom.sr.codedict import codes
from rt_utils import RTStructBuilder

from support.inputs import Seg, ball_seg
from support.processes import run
from support.studies import Study, export

BALL_MM3 = 4 / 3 * np.pi * 12**3


def test_highdicom_reads_the_report_and_the_seg(tmp_path):
    study = Study(tmp_path)
    [written], _ = export(study.file, "report", "--between", "liver", "tumour")
    report = highdicom.sr.srread(written.filename).content
    groups = report.get_volumetric_roi_measurement_groups()
    assert [group.tracking_identifier for group in groups] == ["Liver", "Tumour"]
    assert groups[1].referenced_segment.referenced_segment_numbers == [2]
    [volume] = groups[0].get_measurements(name=codes.SCT.Volume)
    assert volume.value == pytest.approx(BALL_MM3, rel=0.02)
    [between] = report.get_image_measurement_groups()
    assert between.get_measurements(name=codes.DCM.Distance)[0].value == pytest.approx(3.9, abs=0.2)
    [voxels], _ = export(study.file, "seg")
    found = highdicom.seg.segread(voxels.filename).get_pixels_by_source_instance(
        study.uids, assert_missing_frames_are_empty=True, ignore_spatial_locations=True
    )
    assert np.array_equal(np.moveaxis(found, -1, 0), study.seg.masks)


@pytest.mark.parametrize("options", [[], ["--between", "liver", "tumour"]])
def test_dcmqi_finds_the_measurements(tmp_path, options):
    [report], _ = export(Study(tmp_path).file, "report", *options)
    run("tid1500reader", "--inputDICOM", report.filename, "--outputMetadata", tmp_path / "sr.json")
    liver, tumour, *_ = json.loads((tmp_path / "sr.json").read_text())["Measurements"]
    assert (tumour["TrackingIdentifier"], tumour["ReferencedSegment"]) == ("Tumour", 2)
    assert float(liver["measurementItems"][0]["value"]) == pytest.approx(BALL_MM3, rel=0.02)


def test_dcmqi_reads_the_seg(tmp_path):
    [voxels], _ = export(Study(tmp_path).file, "seg")
    run("segimage2itkimage", "--inputDICOM", voxels.filename, "--outputDirectory", tmp_path)
    segments = json.loads((tmp_path / "meta.json").read_text())["segmentAttributes"]
    assert [each["SegmentLabel"] for group in segments for each in group] == ["Liver", "Tumour"]


def test_rt_utils_fills_the_contours_and_leaves_their_holes(tmp_path):
    ball = ball_seg()
    hollow = ball.masks[0] & (np.linalg.norm(ball.centres() - (-5.3, 44.8, 113.2), axis=-1) > 6)
    hollow = np.pad(hollow, [(0, 0), (0, 0), (0, 12)])
    # It takes only square images, and reads the two values of Pixel Spacing the wrong way round.
    seg = Seg([hollow])
    seg.dataset.SharedFunctionalGroupsSequence[0].PixelMeasuresSequence[0].PixelSpacing = [1, 1]
    study = Study(tmp_path, seg, PixelSpacing=[1, 1])
    [contours], _ = export(study.file, "rtstruct")
    found = RTStructBuilder.create_from(str(study.folder), contours.filename)
    assert found.get_roi_names() == ["Liver"]
    # It rounds each point to a pixel, and counts the outline as inside.
    mask = np.moveaxis(found.get_roi_mask_by_name("Liver"), -1, 0)
    assert 2 * (mask & hollow).sum() / (mask.sum() + hollow.sum()) > 0.9
    assert not mask[7, 24:29, 17:22].any()
