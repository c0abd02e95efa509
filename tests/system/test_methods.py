"""The published methods, as a user meets them."""

import json

import meshio
import numpy as np
import pydicom
import pytest

from support.inputs import Seg
from support.node import Node
from support.processes import SEGSURF, run, segsurf
from support.surfaces import assert_conformant, convert, meshes, volume
from support.wire import MockPacs

FAMILIES = {"lar": "123101", "ram": "123106", "rag": "123111", "nurbs": "123111"}
CENTRES = Seg([np.ones((16, 60, 40), bool)]).centres()
MIDDLE = np.array([-5.3, 44.8, 115.2])
RADII = np.linalg.norm(CENTRES - MIDDLE, axis=-1)
BALL = RADII < 12


def made_by(result, segment=0):
    reference = result.SegmentSequence[segment].ReferencedSurfaceSequence[0]
    return reference.SegmentSurfaceGenerationAlgorithmIdentificationSequence[0]


@pytest.fixture
def ball(tmp_path):
    return Seg([BALL]).save(tmp_path / "ball.dcm")


def test_each_goes_through_the_node_by_a_rule(start, ball):
    pacs = start(MockPacs)
    node = start(
        Node,
        destinations={"pacs": pacs.address()},
        profiles={"strict_" + name: {"base": name, "fall_back": False} for name in FAMILIES},
        rules=[{"profile": "strict_" + name} for name in FAMILIES],
    )
    node.send(ball)
    for job in node.wait_for_states(*["delivered"] * 4):
        [result] = [each for each in pacs.stored if each.SOPInstanceUID == job["result_uid"]]
        assert (
            made_by(result).AlgorithmFamilyCodeSequence[0].CodeValue == FAMILIES[job["profile"][7:]]
        )
        assert volume(*meshes(result)[0]) == pytest.approx(0.75 * BALL.sum(), rel=0.02)
        [segment] = node.job(job["id"])["report"]["segments"]
        assert segment["dice"] > 0.97 and 0 < segment["hausdorff_mm"] < 2
        assert_conformant(node.data / job["result_file"])


@pytest.mark.parametrize("profile", FAMILIES)
def test_the_parameters_repeat_the_run_on_one_thread(ball, profile):
    first = convert(ball, "-p", profile, "--set", "min_dice=0.9")
    again = convert(
        ball,
        "--threads",
        1,
        *[f"--set={each}" for each in made_by(first).AlgorithmParameters.split()],
    )
    assert again.SurfaceSequence == first.SurfaceSequence


@pytest.mark.parametrize("extension", ["vtu", "msh", "inp"])
def test_tetrahedra_fill_touching_and_nested_regions(tmp_path, extension):
    core, upper = RADII < 5, CENTRES[..., 0] > MIDDLE[0] + 7
    masks = [BALL & ~core & ~upper, core, BALL & upper]
    output = tmp_path / f"cells.{extension}"
    segsurf(
        "convert",
        Seg(masks).save(tmp_path / "seg.dcm"),
        "-o",
        output,
        "--set",
        "fall_back=false",
        "--set",
        "cell_size_mm.2=0.8",
    )
    mesh = meshio.read(output)
    cells = mesh.cells_dict["tetra"]
    if extension == "inp":
        regions = np.repeat([1, 2, 3], [len(block) for block in mesh.cells])
    else:
        regions = mesh.cell_data_dict["region" if extension == "vtu" else "gmsh:physical"]["tetra"]
    volumes = np.linalg.det(mesh.points[cells[:, 1:]] - mesh.points[cells[:, :1]]) / 6
    assert volumes.min() > 0
    for number, mask in enumerate(masks, 1):
        assert volumes[regions == number].sum() == pytest.approx(0.75 * mask.sum(), rel=0.03)
    # Faces that only one cell has are within a slice of the ball's outside, so the regions share
    # their interfaces.
    faces, uses = np.unique(
        np.sort([np.delete(cells, n, 1) for n in range(4)]).reshape(-1, 3),
        axis=0,
        return_counts=True,
    )
    assert np.linalg.norm(mesh.points[faces[uses == 1]] - MIDDLE, axis=-1).min() > 12 - 2
    depths = np.linalg.norm(mesh.points[cells].mean(1) - MIDDLE, axis=-1)
    sizes = [np.median(volumes[(depths > low) & (depths < low + 2)]) for low in (2, 5.5, 9)]
    assert sizes == sorted(sizes) and sizes[0] < 0.3


def test_an_edit_by_rag_is_a_new_instance_that_cites_the_old(tmp_path, ball):
    old = convert(ball)
    pull = "--pull={},{},{}:6:3,0,0".format(*(MIDDLE + [12, 0, 0]))
    assert (
        "RMSE"
        in segsurf(
            "edit",
            tmp_path / "out.dcm",
            "-o",
            tmp_path / "new.dcm",
            "--segment",
            "Liver",
            pull,
            "--tolerance=0.3",
        ).stdout
    )
    new = pydicom.dcmread(tmp_path / "new.dcm")
    segsurf("verify", tmp_path / "new.dcm")
    assert_conformant(tmp_path / "new.dcm")
    assert made_by(new).AlgorithmFamilyCodeSequence[0].CodeValue == "123109"
    assert (
        new.SOPInstanceUID != old.SOPInstanceUID
        and old.SOPInstanceUID in str(new.SegmentSequence[0])
        and old.SOPInstanceUID in str(new.ReferencedSeriesSequence[1])
    )
    points = meshes(new)[0][0] - MIDDLE
    assert 13.5 < points[:, 0].max() < 15.5 and points[:, 0].min() == pytest.approx(-12, abs=0.5)
    for pull, words in (
        ("0,0,0:5:1,0,0", "moves no control point"),
        ("{},{},{}:6:-60,0,0".format(*(MIDDLE + [12, 0, 0])), "unsound"),
    ):
        said = segsurf(
            "edit",
            tmp_path / "out.dcm",
            "-o",
            tmp_path / "x.dcm",
            "--segment",
            1,
            f"--pull={pull}",
            "--method=rag",
            status=1,
        ).stderr
        assert words in said and not (tmp_path / "x.dcm").exists()


@pytest.mark.parametrize("extension", ["stl", "ply", "dcm"])
def test_nurbs_takes_surfaces_whole_or_in_a_box(tmp_path, ball, extension):
    mesh = tmp_path / f"mesh.{extension}"
    segsurf("convert", ball, "-o", mesh)
    segsurf("convert", mesh, "-o", tmp_path / "solid.step", "--report", tmp_path / "r.json")
    assert "MANIFOLD_SOLID_BREP" in (tmp_path / "solid.step").read_text()
    assert json.loads((tmp_path / "r.json").read_text())["segments"][0]["dice"] > 0.99
    patch = convert(mesh, "-p", "nurbs", "--set", "box_mm=0,0,0,99,99,199")
    assert patch.SurfaceSequence[0].FiniteVolume == "NO"
    assert meshes(patch)[0][0][:, 0].min() == pytest.approx(0, abs=0.5)
    segsurf("verify", tmp_path / "out.dcm")
    mesh.write_bytes(mesh.read_bytes()[:-999])
    assert "truncated" in segsurf("convert", mesh, "-o", tmp_path / "x.step", status=3).stderr


@pytest.mark.parametrize(
    "arguments, words",
    [
        (["-o", "x.step", "-p", "full"], "based on nurbs"),
        (["-o", "x.dcm", "--set", "sigma=0.1"], "based on: rag"),
        (["-o", "x.dcm", "-p", "lar", "--set", "lamda=0.1"], "'lambda'"),
        (["-o", "x.step", "--set", "box_mm=1,2"], "6 values"),
        (["-o", "x.dcm", "-p", "ram", "--set", "max_triangles=9"], "based on: faithful"),
    ],
)
def test_a_parameter_of_another_method_is_explained(tmp_path, ball, arguments, words):
    assert words in segsurf("convert", ball, *arguments, status=2, cwd=tmp_path).stderr


def test_a_segment_that_falls_back_is_not_counted_as_written_to_step(tmp_path):
    hollow = (RADII < 12) & (RADII > 8)
    seg = Seg([RADII < 6, hollow]).save(tmp_path / "seg.dcm")
    said = segsurf("convert", seg, "-o", tmp_path / "x.step")
    assert "1 of 2 segments" in said.stdout and "segment 2 'Tumour' is not in" in said.stderr


def test_the_program_starts_without_open_cascade():
    libraries = run("ldd", SEGSURF).stdout
    assert "libdcmdata" in libraries and "libTK" not in libraries
