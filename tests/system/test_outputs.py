"""What `convert` writes, and what `verify` says of it."""

import json
import os
import pty
import struct
import subprocess
import zipfile
from xml.etree import ElementTree

import numpy as np
import pydicom
import pytest
from scipy.spatial import cKDTree

from support.inputs import PATIENT, Seg
from support.processes import SEGSURF, segsurf
from support.surfaces import assert_conformant, convert, meshes, volume


def test_the_instance_carries_the_source_over_and_describes_itself(tmp_path):
    seg = Seg()
    given = seg.dataset.SegmentSequence[1]
    given.update({"SegmentDescription": "Lesion", "TrackingID": "T1", "TrackingUID": "2.25.5"})
    result = convert(seg.save(tmp_path / "seg.dcm"))
    assert all(result.get(keyword) == value for keyword, value in PATIENT.items())
    assert result.SeriesInstanceUID != seg.dataset.SeriesInstanceUID
    assert result.ReferencedSeriesSequence[0].SeriesInstanceUID == seg.dataset.SeriesInstanceUID
    assert result.ContributingEquipmentSequence[-1].ManufacturerModelName == "segsurf"
    segment, surface = result.SegmentSequence[1], result.SurfaceSequence[1]
    assert all((segment.get(each.tag) or surface[each.tag]) == each for each in given)
    made = segment.ReferencedSurfaceSequence[0]
    [source] = made.SegmentSurfaceSourceInstanceSequence
    assert source.ReferencedSOPInstanceUID == seg.dataset.SOPInstanceUID
    assert source.ReferencedSegmentNumber == 2
    algorithms = [
        *made.SegmentSurfaceGenerationAlgorithmIdentificationSequence,
        *surface.SurfaceProcessingAlgorithmIdentificationSequence,
    ]
    assert [a.AlgorithmFamilyCodeSequence[0].CodeValue for a in algorithms] == ["123101", "123102"]
    assert 0 < surface.SurfaceProcessingRatio < 1
    points, stated = meshes(result)[1][0], surface.SurfacePointsSequence[0]
    gaps = cKDTree(points).query(points, 2)[0][:, 1]
    assert [stated.MeanPointDistance, stated.MaximumPointDistance] == pytest.approx(
        [gaps.mean(), gaps.max()], rel=1e-4
    )
    assert stated.PointsBoundingBoxCoordinates == [*points.min(0), *points.max(0)]


def test_the_parameters_repeat_the_run_and_the_uid(seg_file):
    seg = seg_file()
    first = convert(seg, "--profile", "smooth", "--set", "tolerance_mm=0.7")
    algorithm = first.SurfaceSequence[0].SurfaceProcessingAlgorithmIdentificationSequence[0]
    again = convert(
        seg, "--threads", 1, *[f"--set={each}" for each in algorithm.AlgorithmParameters.split()]
    )
    assert again.SurfaceSequence == first.SurfaceSequence
    assert again.SOPInstanceUID == first.SOPInstanceUID != convert(seg).SOPInstanceUID


def test_the_report_agrees_with_the_file(tmp_path, seg_file):
    result = convert(seg_file(), "--report", tmp_path / "r.json")
    report = json.loads((tmp_path / "r.json").read_text())
    for segment, mesh, mask in zip(report["segments"], meshes(result), Seg().masks, strict=True):
        assert segment["triangles"] == len(mesh[1])
        assert segment["mesh_volume_mm3"] == pytest.approx(volume(*mesh))
        assert segment["voxel_volume_mm3"] == pytest.approx(0.75 * mask.sum())
        assert [segment[key] for key in ("pieces", "genus", "wrong_voxels", "dice")] == [1, 0, 0, 1]
    assert report["seconds"]["certify"] > 0


def read_stl(path):
    return np.frombuffer(path.read_bytes(), [("v", "<f4", (4, 3)), ("colour", "<u2")], offset=84)[
        "v"
    ][:, 1:]


def read_obj(path):
    rows = [line.split() for line in path.read_text().splitlines() if line]
    library = path.with_name(next(row[1] for row in rows if row[0] == "mtllib")).read_text()
    assert library.count("Kd ") == 2 and "Tumour" in library
    points = np.array([row[1:4] for row in rows if row[0] == "v"], float)
    return points[
        [[int(word.split("/")[0]) - 1 for word in row[1:]] for row in rows if row[0] == "f"]
    ]


def read_ply(path):
    header, body = path.read_bytes().split(b"end_header\n")
    kinds = {"float": "<f4", "uchar": "u1", "ushort": "<u2", "uint": "<u4", "int": "<i4"}
    tables = []
    for part in header.decode().split("\nelement ")[1:]:
        rows = [line.split() for line in part.splitlines()]
        layout = [
            (row[-1], [("n", "u1"), ("at", "<u4", 3)] if row[1] == "list" else kinds[row[1]])
            for row in rows[1:]
        ]
        tables.append(np.frombuffer(body, layout, int(rows[0][1])))
        body = body[tables[-1].nbytes :]
    assert len(set(tables[0][["red", "green", "blue"]].tolist())) == 2
    return np.stack([tables[0][axis] for axis in "xyz"], -1)[tables[1]["vertex_indices"]["at"]]


def read_3mf(path):
    model = ElementTree.fromstring(zipfile.ZipFile(path).read("3D/3dmodel.model"))
    assert model.get("unit") == "millimeter"
    names = ElementTree.fromstring(zipfile.ZipFile(path).read("Metadata/Slic3r_PE_model.config"))
    assert [name.get("value") for name in names.findall(".//volume/metadata[@key='name']")] == [
        "Liver",
        "<Tumour & co>",
    ]

    def table(mesh, tag, keys, kind):
        return np.array(
            [[row.get(key) for key in keys] for row in mesh.findall(".//{*}" + tag)], kind
        )

    return np.concatenate(
        [
            table(mesh, "vertex", "xyz", float)[table(mesh, "triangle", ["v1", "v2", "v3"], int)]
            for mesh in model.findall(".//{*}mesh")
        ]
    )


def read_glb(path):
    data = path.read_bytes()
    size = struct.unpack("<I", data[12:16])[0]
    scene = json.loads(data[20 : 20 + size])
    assert scene["nodes"][1]["name"] == "<Tumour & co>" and len(scene["materials"]) == 2

    def values(accessor, kind):
        view = scene["bufferViews"][scene["accessors"][accessor]["bufferView"]]
        return np.frombuffer(
            data, kind, view["byteLength"] // 4, 28 + size + view["byteOffset"]
        ).reshape(-1, 3)

    parts = [mesh["primitives"][0] for mesh in scene["meshes"]]
    corners = np.concatenate(
        [values(p["attributes"]["POSITION"], "<f4")[values(p["indices"], "<u4")] for p in parts]
    )
    return corners[..., [0, 2, 1]] * [1000, -1000, 1000]


@pytest.mark.parametrize("read", [read_stl, read_obj, read_ply, read_3mf, read_glb])
def test_each_format_holds_the_same_triangles(tmp_path, read):
    seg = Seg()
    seg.dataset.SegmentSequence[1].SegmentLabel = "<Tumour & co>"
    seg.dataset.SegmentSequence[1].RecommendedDisplayCIELabValue = [50000, 20000, 40000]
    expected = np.concatenate([p[t] for p, t in meshes(convert(seg.save(tmp_path / "seg.dcm")))])
    for source in ("seg.dcm", "out.dcm"):
        output = tmp_path / f"model.{read.__name__[5:]}"
        segsurf("convert", tmp_path / source, "-o", output)
        np.testing.assert_allclose(read(output), expected, atol=1e-4)


def test_verify_finds_a_false_claim_and_measures_agreement(tmp_path, seg_file):
    seg = seg_file()
    result = convert(seg)
    said = segsurf("verify", tmp_path / "out.dcm", "--against", seg).stdout
    assert said.count("1.0000") == 2 and "Hausdorff" in said and "All claims hold" in said
    lists = result.SurfaceSequence[1].SurfaceMeshPrimitivesSequence[0]
    lists.LongTrianglePointIndexList = lists.LongTrianglePointIndexList[12:]
    result.save_as(tmp_path / "holed.dcm")
    said = segsurf("verify", tmp_path / "holed.dcm", status=1).stderr
    assert "surface 2: Finite Volume is YES, but it is open" in said


@pytest.mark.parametrize(
    "arguments, words",
    [
        (["-o", "x.vrml"], "expected .dcm"),
        (["-o", "missing/x.dcm"], "no folder"),
        (["-o", "x.dcm", "-p", "ful"], "'full'"),
        (["-o", "x.dcm", "--set", "tolerance=1"], "tolerance_mm"),
        (["-o", "seg0.dcm"], "is the input"),
        ([], "--output"),
    ],
)
def test_wrong_usage_is_explained(tmp_path, seg_file, arguments, words):
    assert words in segsurf("convert", seg_file(), *arguments, status=2, cwd=tmp_path).stderr


def test_progress_shows_only_on_a_terminal(tmp_path, seg_file):
    command = ["convert", seg_file(), "-o", tmp_path / "x.dcm"]
    assert segsurf(*command).stderr == ""
    screen, terminal = pty.openpty()
    subprocess.run(
        [SEGSURF, *command],
        stderr=terminal,
        stdout=subprocess.DEVNULL,
        check=True,
        env={**os.environ, "TERM": "xterm"},
    )
    os.close(terminal)
    assert b"certify" in os.read(screen, 65536)


@pytest.mark.parametrize("kind", ["BINARY", "LABELMAP"])
def test_the_check_of_conformance_passes_over_only_false_alarms(kind, tmp_path):
    result = convert(Seg(kind=kind).save(tmp_path / "seg.dcm"))
    assert_conformant(tmp_path / "out.dcm")
    [made] = result.SegmentSequence[0].ReferencedSurfaceSequence
    made.SegmentSurfaceSourceInstanceSequence[0].ReferencedSOPClassUID = pydicom.uid.CTImageStorage
    result.save_as(tmp_path / "wrong.dcm")
    with pytest.raises(AssertionError, match="ReferencedSegmentNumber"):
        assert_conformant(tmp_path / "wrong.dcm")
