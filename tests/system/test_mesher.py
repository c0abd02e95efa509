"""What the default mesher must get right beyond the certifier's checks."""

import json

import numpy as np
import pytest
from scipy import ndimage

from support.inputs import Seg, save, structure_set
from support.processes import segsurf
from support.surfaces import convert, meshes


@pytest.mark.parametrize("seed", range(6, 12))
def test_no_needle_grows_out_between_the_voxel_centres(tmp_path, seed):
    field = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=(40, 60, 60)), 1.5)
    specks = Seg([field > 2 * field.std()]).save(tmp_path / "seg.dcm")
    segsurf("convert", specks, "-o", tmp_path / "out.dcm")
    said = segsurf("verify", tmp_path / "out.dcm", "--against", specks).stdout
    hausdorff_mm = float(said.splitlines()[-2].split()[-1])
    assert hausdorff_mm < 2, "the slices are 2 mm apart"


@pytest.mark.parametrize("profile", ["faithful", "smooth"])
@pytest.mark.parametrize("seed", range(3))
def test_a_piece_is_the_voxels_that_faces_or_edges_join(tmp_path, profile, seed):
    specks = np.random.default_rng(seed).random((12, 20, 20)) < 0.12
    seg = Seg([specks]).save(tmp_path / "seg.dcm")
    convert(seg, "-p", profile, "--report", tmp_path / "report.json")
    [segment] = json.loads((tmp_path / "report.json").read_text())["segments"]
    assert segment["pieces"] == ndimage.label(specks, ndimage.generate_binary_structure(3, 2))[1]


@pytest.mark.parametrize("profile", ["faithful", "smooth"])
@pytest.mark.parametrize("threshold", [0.3, 0.5])
def test_fractional_values_place_the_surface_between_centres(tmp_path, profile, threshold):
    centre = np.array([-2.2, 42.1, 119.3])
    radii = np.linalg.norm(Seg([np.ones((21, 50, 48), bool)]).centres() - centre, axis=-1)
    # The values fall by a fifth in each mm, and pass a half at a radius of 9 mm.
    values = np.round(255 * np.clip(0.5 + (9 - radii) / 5, 0, 1)).astype(np.uint8)
    seg = Seg([values], kind="FRACTIONAL", MaximumFractionalValue=255).save(tmp_path / "seg.dcm")
    options = ["--set", f"fractional_threshold={threshold}", "--set", "simplify=false"]
    [(points, _)] = meshes(convert(seg, "-p", profile, *options))
    errors = np.linalg.norm(points - centre, axis=-1) - (9 + 5 * (0.5 - threshold))
    assert np.sqrt(np.mean(errors**2)) < 0.035


@pytest.mark.parametrize("profile", ["faithful", "smooth"])
def test_contours_place_the_surface_between_centres(tmp_path, profile):
    corners = [(0, 0), (60.3, 0), (60.3, 60), (0, 60)]
    box = [("CLOSED_PLANAR", [(x, y, 3 * k) for x, y in corners]) for k in range(21)]
    source = save(structure_set({"Box": box}), tmp_path / "rt.dcm")
    options = ["--set", "contour_resolution_mm=2", "--set", "simplify=false"]
    [(points, _)] = meshes(convert(source, "-p", profile, *options))
    face = points[(np.abs(points[:, 1:] - 30) < 12).all(axis=1) & (points[:, 0] > 30)]
    assert len(face) > 50
    assert np.abs(face[:, 0] - 60.3).max() < 0.1


def test_an_enlarged_mask_is_named_once_and_smooth_meshes_its_own_grid(tmp_path):
    z, y, x = np.ogrid[:16, :22, :24]
    ball = (x - 11.3) ** 2 + (y - 10.6) ** 2 + (1.3 * z - 10.1) ** 2 < 85
    enlarged = ball.repeat(3, axis=1).repeat(2, axis=2)
    left = np.arange(48) < 20
    seg = Seg([enlarged & left, enlarged & ~left]).save(tmp_path / "seg.dcm")
    said = segsurf("convert", seg, "-o", tmp_path / "faithful.dcm").stderr
    assert said.count("enlarged from voxels of 1.5 x 1.5 x 2 mm") == 1

    result = convert(seg, "-p", "smooth")
    surface = result.SurfaceSequence[0]
    parameters = surface.SurfaceProcessingAlgorithmIdentificationSequence[0].AlgorithmParameters
    assert "native_grid_mm=1.5x1.5x2" in parameters
    assert "All claims hold" in segsurf("verify", result.filename, "--against", seg).stdout
