"""What the published methods cannot serve is refused by its cause, if they may not fall back."""

import meshio
import numpy as np
import pytest

from support.inputs import Seg
from support.processes import segsurf
from support.surfaces import convert, refusal

CENTRES = Seg([np.ones((16, 60, 40), bool)]).centres()
RADII = np.linalg.norm(CENTRES - [-5.3, 44.8, 115.2], axis=-1)
BALL = RADII < 12
HOLLOW = BALL & (RADII > 8)
SPECKS = (np.indices(BALL.shape) % 4 == 1).all(0)
ONE_VOXEL = RADII == RADII.min()
WHOLE_BOX = "box_mm=-30,0,90,30,70,140"


@pytest.mark.parametrize(
    "mask, profile, setting, words",
    [
        (HOLLOW, "nurbs", "", "it has a cavity"),
        (HOLLOW, "nurbs", WHOLE_BOX, "it has a cavity"),
        (SPECKS, "rag", "", "pieces and cavities; at most"),
        (SPECKS, "nurbs", "box_mm=-30,0,90,30,70,110", "too many scraps"),
        (RADII < 5, "nurbs", "box_mm=-30,0,90,30,70,118 fit_tolerance_mm=0.001", "flatter region"),
        (BALL, "nurbs", "box_mm=100,100,100,110,110,110", "no surface passes through box_mm"),
        (BALL, "nurbs", "control_point.900.1=0,0,1,1", "expected a weight above 0"),
        (BALL, "nurbs", "control_point.2.3=0,0,900,1", "the result is unsound"),
        (ONE_VOXEL, "ram", "", "under 8 voxels"),
    ],
    ids=lambda value: "" if isinstance(value, np.ndarray) else None,
)
def test_a_segment_that_cannot_be_served(tmp_path, mask, profile, setting, words):
    settings = [f"--set={each}" for each in ["fall_back=false", *setting.split()]]
    seg = Seg([mask]).save(tmp_path / "seg.dcm")
    assert words in refusal(seg, "--profile", profile, *settings, status=1)


CORNERS = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]], "f4")
FACES = [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]]


@pytest.mark.parametrize(
    "side_mm, faces, status, words",
    [(0.05, FACES, 3, "under 0.12 mm across"), (20, FACES[:3], 1, "not a closed manifold")],
)
def test_a_mesh_that_cannot_be_fitted(tmp_path, side_mm, faces, status, words):
    meshio.write_points_cells(tmp_path / "m.ply", side_mm * CORNERS, {"triangle": np.int32(faces)})
    assert words in refusal(tmp_path / "m.ply", "--profile", "rag", status=status)


def test_segments_that_are_too_far_apart(tmp_path):
    mask = np.zeros((2, 4000, 4000), bool)
    mask[0, :6, :6] = mask[1, -6:, -6:] = True
    seg = Seg([mask], origins=[[0, 0, 0], [0, 0, 2 * 200]]).save(tmp_path / "seg.dcm")
    said = refusal(seg, "--profile", "ram", "--set", "fall_back=false", status=1)
    assert "more than 500 million voxels" in said


def test_too_many_pieces_to_refit(tmp_path):
    specks = np.zeros_like(SPECKS)
    specks[:4, :12, :24] = SPECKS[:4, :12, :24]
    result = convert(Seg([specks]).save(tmp_path / "seg.dcm")).filename
    options = ["--segment", 1, "--method", "rag"]
    said = segsurf("edit", result, "-o", tmp_path / "new.dcm", *options, status=1).stderr
    assert "18 pieces and cavities, and the limit is 16; the local method takes any shape" in said
