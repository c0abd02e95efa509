"""Structure sets, label volumes, image series and batches."""

import json

import numpy as np
import pytest

from support.inputs import PATIENT, Seg, save, structure_set, write_series
from support.processes import segsurf
from support.surfaces import assert_conformant, assert_lossless, convert, meshes, volume
from support.volumes import LABELS, SEG, write_metaimage, write_nifti, write_nrrd


def circle(x, radius, z):
    angles = np.linspace(0, 2 * np.pi, 90, endpoint=False)
    return "CLOSED_PLANAR", [(x + radius * np.cos(a), radius * np.sin(a), z) for a in angles]


def test_a_structure_set_with_holes_islands_and_points(tmp_path):
    tube = [
        circle(x, radius, z) for z in range(0, 18, 3) for x, radius in ((0, 12), (0, 5), (30, 4))
    ]
    rois = {
        "Tube": tube,
        "Marker": [("POINT", [(0, 0, 0)])],
        "Wire": [("OPEN_PLANAR", [(0, 0, 0), (5, 0, 0)])],
    }
    convert(save(structure_set(rois), tmp_path / "rt.dcm"), "--report", tmp_path / "r.json")
    report = json.loads((tmp_path / "r.json").read_text())
    [tube] = report["segments"]
    assert (tube["label"], tube["colour"], tube["pieces"], tube["genus"]) == (
        "Tube",
        "#ff0000",
        2,
        1,
    )
    assert tube["mesh_volume_mm3"] == pytest.approx(np.pi * (144 - 25 + 16) * 18, rel=0.02)
    assert "POINT" in str(report["warnings"]) and "OPEN_PLANAR" in str(report["warnings"])
    assert_conformant(tmp_path / "out.dcm")


@pytest.mark.parametrize(
    "write",
    [
        write_nifti,
        lambda folder: write_nifti(folder, flipped=True),
        write_nrrd,
        write_metaimage,
        lambda folder: write_metaimage(folder, compressed=True),
    ],
)
def test_label_volumes_land_in_patient_space_and_truncated_ones_are_refused(tmp_path, write):
    path = write(tmp_path)
    assert_lossless(convert(path), SEG)
    assert_conformant(tmp_path / "out.dcm")
    path.write_bytes(path.read_bytes()[:-60])
    assert "truncated" in segsurf("convert", path, "-o", tmp_path / "x.dcm", status=3).stderr


def test_slicers_layers_keep_names_and_colours(tmp_path):
    seg = Seg([SEG.masks[0], SEG.masks[0] | SEG.masks[1]])
    fields = "".join(
        f"Segment{n}_Name:={name}\nSegment{n}_Color:=0 {n} 1\nSegment{n}_Layer:={n}\n"
        f"Segment{n}_LabelValue:=1\nSegment{n}_ID:=s{n}\n"
        for n, name in enumerate(["Lobe", "Whole"])
    )
    path = write_nrrd(tmp_path, np.stack(seg.masks, -1).astype(np.uint8), fields)
    assert_lossless(convert(path, "--report", tmp_path / "r.json"), seg)
    segments = json.loads((tmp_path / "r.json").read_text())["segments"]
    assert [(s["label"], s["colour"]) for s in segments] == [
        ("Lobe", "#0000ff"),
        ("Whole", "#00ffff"),
    ]


def test_a_reference_and_labels_name_the_patient_and_the_segments(tmp_path, seg_file):
    kidney = {"CodeValue": "64033007", "CodingSchemeDesignator": "SCT", "CodeMeaning": "Kidney"}
    (tmp_path / "l.json").write_text(
        json.dumps(
            {
                "segmentAttributes": [
                    [
                        {
                            "labelID": 5,
                            "SegmentLabel": "Niere groß",
                            "SegmentedPropertyTypeCodeSequence": kidney,
                        }
                    ]
                ]
            }
        )
    )
    result = convert(
        write_nifti(tmp_path), "--reference", seg_file(**PATIENT), "--labels", tmp_path / "l.json"
    )
    assert all(result.get(keyword) == value for keyword, value in PATIENT.items())
    assert result.SegmentSequence[1].SegmentLabel == "Niere groß"
    assert result.SegmentSequence[1].SegmentedPropertyTypeCodeSequence[0].CodeValue == "64033007"


def test_an_image_is_not_taken_for_labels(tmp_path):
    path = write_nifti(tmp_path, LABELS.astype(np.float32) / 3)
    assert "whole numbers" in segsurf("convert", path, "-o", tmp_path / "x.dcm", status=3).stderr


def test_a_series_is_segmented_by_threshold_and_seed(tmp_path):
    bone = SEG.masks[0].copy()
    bone[0, 0, 0] = True
    write_series(tmp_path / "ct", SEG, np.where(bone, 476, -24))
    assert_lossless(convert(tmp_path / "ct", "--threshold", "200:600"), Seg([bone]))
    seeded = convert(tmp_path / "ct", "--threshold", "200:600", "--seed", "-16,33,108")
    assert_lossless(seeded, Seg(SEG.masks[:1]))
    assert volume(*meshes(seeded)[0]) == pytest.approx(0.75 * SEG.masks[0].sum(), rel=0.03)


def test_one_bad_file_in_a_batch_stops_no_other(tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in/a.dcm").write_text("broken")
    SEG.save(tmp_path / "in/b.dcm")
    write_nifti(tmp_path / "in")
    said = segsurf("convert", tmp_path / "in", "-o", tmp_path / "out", status=3).stdout
    assert "2 converted, 1 refused" in said
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["b.dcm", "v.dcm"]
