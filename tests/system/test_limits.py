"""Inputs just beyond a stated limit are refused by its name. The large ones are sparse files."""

import json
import os
import struct

import numpy as np
import pytest
from pydicom.encaps import encapsulate
from pydicom.uid import RLELossless

from support.api import Api
from support.inputs import Seg, item, save, structure_set, write_series
from support.surfaces import refusal
from support.volumes import nifti, written
from support.web_peers import multipart

GIB = 1 << 30


def test_the_size_of_a_dicom_file_and_of_a_mesh(tmp_path):
    os.truncate(Seg().save(tmp_path / "seg.dcm"), 4 * GIB + 2)
    assert f"the limit is {4 * GIB}" in refusal(tmp_path / "seg.dcm")
    (tmp_path / "m.ply").write_text("ply\nformat ascii 1.0\n")
    os.truncate(tmp_path / "m.ply", GIB + 1)
    assert f"the limit is {GIB}" in refusal(tmp_path / "m.ply", "--profile", "nurbs")


@pytest.mark.parametrize("slope, words", [(1, "for real values"), (2, "with scl_slope")])
def test_the_voxels_that_must_become_real_numbers(tmp_path, slope, words):
    path = written(nifti(), tmp_path / "v.nii")
    header = bytearray(path.read_bytes())
    struct.pack_into("<3h", header, 42, 1100, 1000, 1000)
    struct.pack_into("<2f", header, 112, slope, 0)
    path.write_bytes(header)
    os.truncate(path, 352 + 1100 * 1000 * 1000)
    assert f"the limit {words}" in refusal(path, "--threshold", "1:")


@pytest.mark.parametrize(
    "labels, words",
    [
        (lambda: {f"L{n}": n for n in range(1, 100_002)}, "more than 100000 labels"),
        (lambda: {f"R{n}": [1, n + 2] for n in range(20_001)}, "more than 20000 regions"),
    ],
    ids=["labels", "regions"],
)
def test_the_rows_of_a_label_table(tmp_path, labels, words):
    (tmp_path / "dataset.json").write_text(json.dumps({"labels": labels()}))
    volume = written(nifti(), tmp_path / "v.nii")
    assert words in refusal(volume, "--labels", tmp_path / "dataset.json")


def test_the_parts_of_a_request(node):
    kind = {"Content-Type": 'multipart/related; type="application/dicom"; boundary=B'}
    said = Api(node).request("POST", "/dicom-web/studies", multipart(*[b""] * 10_001), kind, 413)
    assert "10000 parts" in str(said)


def test_the_free_space_for_uploads_and_corrections(node, seg_file):
    node.send(seg_file())
    node.wait_for_states("delivered")
    node.reload(storage={"reserve_mb": 1_000_000})
    api = Api(node)
    assert "reserve_mb" in api.upload(seg_file().read_bytes(), status=507)["error"]
    edits = [{"tool": "rename", "segment": 1, "label": "Spleen"}]
    assert "reserve_mb" in api.post("jobs/1/edits", status=507, edits=edits)["error"]


def test_the_files_in_a_folder(tmp_path):
    (tmp_path / "images").mkdir()
    for number in range(100_001):
        # Links are far quicker to make than files, but a file may have only so many.
        if number % 30_000 == 0:
            (first := tmp_path / "images" / str(number)).touch()
        else:
            os.link(first, tmp_path / "images" / str(number))
    assert "more than 100000 files" in refusal(tmp_path / "images", "--threshold", "1:")


def test_the_files_of_one_volume(tmp_path):
    (tmp_path / "v.nhdr").write_text("NRRD0004\ndata file: %d.raw 1 70000 1\n")
    assert "over 65535 files" in refusal(tmp_path / "v.nhdr")


def test_the_segments_of_a_seg(tmp_path):
    seg = Seg()
    seg.dataset.SegmentSequence += [item(SegmentNumber=n) for n in range(3, 20_002)]
    assert "1 to 20000, which is the limit" in refusal(seg.save(tmp_path / "seg.dcm"))


def test_the_masks_in_a_folder(tmp_path):
    values = np.arange(10_648, dtype=np.int16).reshape(22, 22, 22)
    for name in "ab":
        written(nifti(values), tmp_path / "masks" / f"{name}.nii")
    assert "more than 20000 masks" in refusal(tmp_path / "masks", "--combine")


def test_the_runs_of_contours(tmp_path):
    teeth = [
        (x, y)
        for n in range(500)
        for x, y in [(2 * n, 0), (2 * n, 999), (2 * n + 1, 999), (2 * n + 1, 0)]
    ]
    comb = [(x, y, 0) for x, y in teeth + [(999, -9), (0, -9)]]
    wide = [("CLOSED_PLANAR", np.add(comb, (0, 0, z))) for z in (0, 40)]
    fine = [("CLOSED_PLANAR", [(0, 0, z), (9, 0, z), (0, 9, z)]) for z in range(41)]
    dataset = structure_set({"Comb": wide, "Fine": fine})
    for contour in dataset.ROIContourSequence[0].ContourSequence:
        contour.ContourSlabThickness = 40
    assert "more than 25000000 runs" in refusal(save(dataset, tmp_path / "rt.dcm"))


def test_the_items_of_a_data_set(tmp_path):
    dataset = Seg().dataset
    del dataset.PixelData
    items = struct.pack("<HHI", 0xFFFE, 0xE000, 0) * 4_000_001
    sequence = struct.pack("<HH2s2xI", 0x5400, 0x0100, b"SQ", len(items)) + items
    path = save(dataset, tmp_path / "seg.dcm")
    path.write_bytes(path.read_bytes() + sequence)
    assert "more than 4000000 attributes and items" in refusal(path)


def test_the_runs_of_a_seg(tmp_path):
    seg = Seg([np.ones((13, 1, 1), bool)])
    seg.dataset.Rows = seg.dataset.Columns = 2000
    seg.dataset.PixelData = b"\x55" * (13 * 2000 * 2000 // 8)
    assert "more than 25000000 runs" in refusal(seg.save(tmp_path / "seg.dcm"))


def test_the_faces_of_a_boundary(tmp_path):
    stripes = np.zeros((4000, 4000, 2), np.uint8)
    stripes[:, ::2] = 1
    stripes[:, :, 1] = 1 - stripes[:, :, 0]
    path = written(nifti(stripes.T), tmp_path / "v.nii")
    assert "voxel faces; the limit is 50000000" in refusal(path)


def test_the_crossings_of_contours(tmp_path):
    zigzag = [(0.4 * n, 1000 * (n % 2), 0) for n in range(2500)] + [(1000, -9, 0), (0, -9, 0)]
    contours = [("CLOSED_PLANAR", np.add(zigzag, (0, 0, z))) for z in range(6)]
    path = save(structure_set({"Comb": contours}), tmp_path / "rt.dcm")
    assert "more than 25000000 times" in refusal(path)


def test_the_stacks_of_planes(tmp_path):
    seg = Seg([np.ones((2, 2, 2), bool)] * 65)
    frames = zip(seg.frames, seg.dataset.PerFrameFunctionalGroupsSequence)
    for (number, plane, _), groups in frames:
        groups.PlanePositionSequence[0].ImagePositionPatient = [0, 0, 100 * plane + number]
    measures = seg.dataset.SharedFunctionalGroupsSequence[0].PixelMeasuresSequence[0]
    measures.SliceThickness = measures.SpacingBetweenSlices = 100
    assert "more than 64 different stacks" in refusal(seg.save(tmp_path / "seg.dcm"))


def test_the_pixels_that_frames_decompress_to(tmp_path):
    dataset = Seg([np.ones((257, 1, 1), bool)], kind="LABELMAP").dataset
    dataset.Rows = dataset.Columns = 4096
    dataset.add_new("PixelData", "OB", encapsulate([bytes(80)] * 257))
    dataset["PixelData"].is_undefined_length = True
    assert f"the limit is {4 * GIB}" in refusal(save(dataset, tmp_path / "seg.dcm", RLELossless))


def test_the_voxels_of_a_series(tmp_path):
    values = np.zeros((65, 1, 1), int)
    write_series(tmp_path / "ct", Seg([values == 0]), values, Rows=4096, Columns=4096)
    assert f"voxels; the limit is {GIB}" in refusal(tmp_path / "ct", "--threshold", "1:")
