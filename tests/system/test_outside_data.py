"""Other writers' files, from the folder that $SEGSURF_TEST_DATA names. See docs/development.md."""

import json
import os
from pathlib import Path

import numpy as np
import pydicom
import pytest
from scipy.spatial import cKDTree

from support.node import Node
from support.peers import StoreScp
from support.processes import segsurf
from support.pulls import as_option, assert_pulled, random_pull
from support.surfaces import assert_conformant, judge, meshes

if not (os.environ.get("SEGSURF_TEST_DATA") and os.environ.get("SEGSURF_JUDGE")):
    pytest.skip("no outside data or judge is named", allow_module_level=True)
DATA = Path(os.environ["SEGSURF_TEST_DATA"])


def each_file(folder):
    return pytest.mark.parametrize(
        "path", sorted((DATA / folder).iterdir()), ids=lambda path: path.name
    )


@each_file("seg")
def test_each_seg_is_lossless(tmp_path, path):
    segsurf("convert", path, "-o", tmp_path / "out.dcm")
    plain = ["--voxels-from", DATA / "seg/liver_510.dcm"] if path.match("liver_510_*") else []
    judge(path, tmp_path / "out.dcm", "--lossless", *plain)


@each_file("seg-refused")
def test_each_unusable_seg_is_refused(tmp_path, path):
    assert "expected" in segsurf("convert", path, "-o", tmp_path / "out.dcm", status=3).stderr


@pytest.mark.parametrize("name", ["dcmqi_partial_overlaps", "dcmqi_23x38x3", "iowa_pet_0024"])
def test_over_the_network(start, name):
    pacs = start(StoreScp)
    node = start(Node, destinations={"pacs": pacs.address()})
    node.send(DATA / f"seg/{name}.dcm")
    node.wait_for_states("delivered")
    judge(DATA / f"seg/{name}.dcm", *pacs.files(), "--lossless")


@pytest.mark.parametrize("name", ["dcmqi_23x38x3", "dcmqi_liver"])
def test_a_label_volume_and_its_seg_give_the_same_surface(tmp_path, name):
    found = []
    for path in (f"labels/truth_{name}.nrrd", f"seg/{name}.dcm"):
        segsurf("convert", DATA / path, "-o", tmp_path / "out.dcm", "--profile", "full")
        found.append(meshes(pydicom.dcmread(tmp_path / "out.dcm")))
    for (first, _), (second, _) in zip(*found, strict=True):
        assert len(first) == len(second) and cKDTree(first).query(second)[0].max() < 0.01


def plane_areas(contours):
    """By depth. A contour that an odd number of others enclose is a hole; a repeat counts once."""
    planes = {}
    for contour in contours:
        points = np.reshape(contour.ContourData, (-1, 3)).astype(float)
        ring = points[:, 0] + 1j * points[:, 1]
        rings = planes.setdefault(round(points[0, 2], 1), [])
        if not any(np.abs(ring[:, None] - other).min(1).max() < 0.01 for other in rings):
            rings.append(ring)

    def signed(ring, others):
        depth = sum(
            abs(np.angle((np.roll(other, 1) - ring[0] + 1e-9) / (other - ring[0] + 1e-9)).sum()) > 3
            for other in others
            if other is not ring
        )
        return (-1) ** depth * abs((ring.conj() * np.roll(ring, 1)).imag.sum()) / 2

    return {z: sum(signed(ring, rings) for ring in rings) for z, rings in planes.items()}


@each_file("rtstruct")
def test_each_roi_keeps_the_volume_of_its_contours(tmp_path, path):
    segsurf("convert", path, "-o", tmp_path / "out.dcm", "--report", tmp_path / "r.json")
    segsurf("verify", tmp_path / "out.dcm")
    assert_conformant(tmp_path / "out.dcm")
    volumes = {
        segment["source_number"]: segment["mesh_volume_mm3"]
        for segment in json.loads((tmp_path / "r.json").read_text())["segments"]
    }
    for roi in pydicom.dcmread(path, force=True).ROIContourSequence:
        areas = plane_areas(
            c for c in roi.get("ContourSequence", []) if c.ContourGeometricType == "CLOSED_PLANAR"
        )
        assert bool(areas) == (roi.ReferencedROINumber in volumes)
        if len(areas) >= 5:
            expected = sum(areas.values()) * np.median(np.diff(sorted(areas)))
            assert volumes[roi.ReferencedROINumber] == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize("name, count", [("torso", 61), ("abdomen", 31)])
def test_a_pull_is_local_on_every_real_segment(tmp_path, name, count):
    old, new = tmp_path / "old.dcm", tmp_path / "new.dcm"
    segsurf("convert", DATA / f"labels/{name}.nii.gz", "-o", old)
    before, dice = meshes(pydicom.dcmread(old)), np.random.default_rng(1)
    for radius, length in [(4, 1.5), (10, 3), (30, 8)]:
        pulls = [random_pull(mesh, dice, radius, length) for mesh in before]
        options = [
            word for n, pull in enumerate(pulls, 1) for word in (f"--segment={n}", as_option(pull))
        ]
        segsurf("edit", old, "-o", new, *options)
        segsurf("verify", new, "--against", old)
        after = meshes(pydicom.dcmread(new))
        assert len(after) == count
        for each in zip(before, after, pulls):
            assert_pulled(*each)
