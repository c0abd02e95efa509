"""`segsurf edit` and `segsurf measure`."""

import json

import numpy as np
import pydicom
import pytest

from support.inputs import Seg, ball_seg
from support.processes import segsurf
from support.pulls import as_option, assert_pulled, joined, random_pull
from support.surfaces import assert_conformant, convert, labels, meshes, piece_volumes, volume
from support.volumes import nifti, written

CENTRES = Seg([np.ones((22, 90, 64), bool)]).centres()
MIDDLE = np.array([4.1, 52.2, 121.3])
LIVER, TUMOUR = np.array([-5.3, 44.8, 113.2]), np.array([11, 54, 108])


def ball(offset, radius):
    return np.linalg.norm(CENTRES - MIDDLE - offset, axis=-1) < radius


@pytest.fixture
def edit(tmp_path):
    """Edits out.dcm into new.dcm. Returns that, and what was said as JSON."""

    def run(*options, source="out.dcm", target="new.dcm"):
        said = segsurf("edit", tmp_path / source, "-o", tmp_path / target, "--json", *options)
        segsurf("verify", tmp_path / target, "--against", tmp_path / source)
        return pydicom.dcmread(tmp_path / target), json.loads(said.stdout)

    return run


@pytest.fixture
def balls(tmp_path):
    return convert(ball_seg().save(tmp_path / "seg.dcm"))


@pytest.mark.parametrize("options", [[], ["--set", "split_pieces=true"], ["-p", "smooth"]])
def test_a_pull_is_local_on_a_ring_with_a_speck(tmp_path, edit, options):
    across = np.linalg.norm((CENTRES - MIDDLE)[..., :2], axis=-1)
    ring = np.hypot(across - 14, CENTRES[..., 2] - MIDDLE[2]) < 5
    old = convert(Seg([ring | ball([0, 0, 14], 3)]).save(tmp_path / "seg.dcm"), *options)
    pull = random_pull(meshes(old)[0], np.random.default_rng(1), 8, 3)
    new, said = edit("--segment", "Liver", as_option(pull))
    assert len(meshes(new)) == len(meshes(old))
    assert_pulled(meshes(old)[0], meshes(new)[0], pull)
    assert_conformant(tmp_path / "new.dcm")
    [change] = said["segments"]
    assert 2.7 < change["movement_mm"] < 3.1
    assert change["volume_after_mm3"] == pytest.approx(sum(volume(*each) for each in meshes(new)))


def test_with_no_edit_nothing_changes(edit, balls):
    pull = f"--pull={joined(LIVER + [12, 0, 0])}:6:"
    for options in ([], [pull + "0,0,0"], [pull + "3,0,0", "--undo"], ["--rename", "Liver"]):
        new, said = edit("--segment", 1, *options)
        assert new.SurfaceSequence == balls.SurfaceSequence and said["segments"] == []
        assert new.SegmentSequence == balls.SegmentSequence
    redone = edit("--segment", 1, pull + "3,0,0", "--undo", "--redo")[0]
    assert redone.SOPInstanceUID == edit(pull + "3,0,0", "--segment", 1)[0].SOPInstanceUID


def test_a_leak_is_cut_off_and_a_speck_removed(tmp_path, edit):
    offsets = CENTRES - MIDDLE
    leak = (np.linalg.norm(offsets[..., 1:], axis=-1) < 2.5) & (offsets[..., 0] > 0)
    mask = ball([-8, 0, 0], 12) | (leak & (offsets[..., 0] < 16)) | ball([16, 0, 0], 5)
    convert(Seg([mask | ball([0, 17, 12], 2.5)]).save(tmp_path / "seg.dcm"))
    neck, speck = joined(MIDDLE + [6, 0, 0]), f"--remove-piece={joined(MIDDLE + [0, 17, 12])}"
    for cut in (
        [f"--cut-plane={neck}:1,0,0"],
        [f"--cut-plane={neck}:1,0,0:8"],
        [
            f"--cut-ball={joined(MIDDLE + [8, 0, 0])}:3.5",
            f"--remove-piece={joined(MIDDLE + [21, 0, 0])}",
        ],
    ):
        new, _ = edit("--segment", 1, speck, *cut, f"--smooth={joined(MIDDLE + [5, 0, 0])}:6")
        assert piece_volumes(meshes(new)[0]) == pytest.approx([4 / 3 * np.pi * 12**3], rel=0.02)
        assert meshes(new)[0][0][:, 0].max() < MIDDLE[0] + 7


def test_entering_a_neighbour_is_said_with_its_volume(tmp_path, edit, balls):
    way = (TUMOUR - LIVER) / np.linalg.norm(TUMOUR - LIVER)
    push = f"--pull={joined(LIVER + 12 * way)}:9:{joined(7 * way)}"
    [warning] = edit("--segment", 1, push)[1]["warnings"]
    found = segsurf("measure", tmp_path / "new.dcm", "--between", 1, 2, "--json").stdout
    overlap = json.loads(found)["distances"][0]["overlap_mm3"]
    assert 30 < overlap < 100
    assert f"1 'Liver' takes in {overlap:.1f} mm3 of segment 2 'Tumour'" in warning
    give_way = f"--pull={joined(TUMOUR - 3.5 * way)}:30:{joined(6 * way)}"
    assert edit("--segment", 2, give_way, "--segment", 1, push)[1]["warnings"] == []


def test_segments_are_renamed_recoloured_and_dropped_together(tmp_path, edit):
    values = sum(number * ball([x, 0, 0], 5) for number, x in [(3, -14), (7, 0), (8, 14)])
    source = written(nifti(values.astype(np.uint8), Seg([values > 0])), tmp_path / "labels.nii")
    (tmp_path / "names.json").write_text(
        json.dumps({"labels": {"spleen": 3, "kidney_left": 7, "kidney_right": 8}})
    )
    names = ["--labels", tmp_path / "names.json"]
    old = convert(source, *names)
    new, said = edit(
        *["--segment", "spleen", "--drop"],
        *["--segment", 2, "--rename", "kidney_right", "--recolour", "#ff0000"],
        *["--segment", 3, "--rename", "kidney_left"],
    )
    assert labels(new) == ["kidney_right", "kidney_left"] and len(said["warnings"]) == 2
    assert [each.SegmentNumber for each in new.SegmentSequence] == [1, 2]
    code = new.SegmentSequence[0].SegmentedPropertyTypeCodeSequence[0]
    assert code.SegmentedPropertyTypeModifierCodeSequence[0].CodeMeaning == "Right"
    assert np.array_equal(meshes(new)[0][0], meshes(old)[1][0])
    red = new.SurfaceSequence[0].RecommendedDisplayCIELabValue
    assert red == pytest.approx([35000, 53500, 50500], rel=0.03)
    assert_conformant(tmp_path / "new.dcm")
    checked = segsurf("verify", tmp_path / "new.dcm", "--against", source, *names).stdout
    assert "spleen (dropped by hand)" in checked
    last, said = edit("--segment", 2, "--rename", "Почка?", source="new.dcm", target="last.dcm")
    assert labels(last)[1] == "Почка?" and "coded as Tissue" in said["warnings"][0]


def test_verify_sees_a_change_that_the_correction_does_not_state(tmp_path, edit, balls):
    new, _ = edit("--segment", 2, "--rename", "Cyst")
    points = new.SurfaceSequence[0].SurfacePointsSequence[0]
    points.PointCoordinatesData = (meshes(new)[0][0] + 1e-4).astype("<f4").tobytes()
    new.save_as(tmp_path / "new.dcm")
    said = segsurf("verify", tmp_path / "new.dcm", "--against", tmp_path / "out.dcm", status=1)
    assert "'Liver': it has changed" in said.stderr


def test_the_length_of_a_plane_s_direction_does_not_count(edit, balls):
    cuts = [f"--cut-plane={joined(LIVER)}:{way}" for way in ("4,1.4,0", "0.004,0.0014,0")]
    assert edit("--segment", 1, cuts[0])[1] == edit("--segment", 1, cuts[1])[1]


def test_bad_edits_are_refused_and_write_nothing(tmp_path, balls):
    top = joined(LIVER + [0, 0, 12])
    for status, words, *options in [
        (1, "cross itself at", f"--pull={top}:6:0,0,-60"),
        (1, "misses the surface", "--pull=0,0,0:5:1,0,0"),
        (1, "only piece", f"--remove-piece={top}"),
        (1, "nothing of it would be left", f"--cut-ball={top}:90"),
        (1, "has been dropped", "--drop", "--rename", "x"),
        (1, "last segment", "--drop", "--segment", 2, "--drop"),
        (1, "takes 100 edits", *["--recolour=#102030"] * 101),
        (1, "max_deviation_mm is 0.1", "--method", "rag", "--max-deviation-mm", 0.1),
        (2, "expected X,Y,Z:RADIUS", f"--smooth={top}"),
        (2, "radius: expected", f"--cut-ball={top}:-1"),
        (2, "expected a direction", f"--cut-plane={top}:0,0,0"),
        (2, "nothing to redo", "--drop", "--undo", "--rename", "x", "--redo"),
        (2, "label: expected", "--rename", "a\\b"),
        (2, "hexadecimal", "--recolour", "red"),
        (2, "no edit but --pull", "--sigma", 0.2, "--drop"),
        (2, "for --method rag", "--method", "local", "--sigma", 0.2),
    ]:
        paths = [tmp_path / "out.dcm", "-o", tmp_path / "new.dcm"]
        said = segsurf("edit", *paths, "--segment", 1, *options, status=status).stderr
        assert words in said and not (tmp_path / "new.dcm").exists()


def measure(tmp_path, *options):
    return json.loads(segsurf("measure", tmp_path / "out.dcm", "--json", *options).stdout)


def test_balls_measure_as_balls_do(tmp_path):
    shapes = [([-8, 0, 0], 12), ([16, 0, 0], 5), ([4, 0, 0], 8), ([-9, 0, 0], 6)]
    convert(Seg([ball(*each) for each in shapes]).save(tmp_path / "seg.dcm"), "-p", "smooth")
    for size, (_, radius) in zip(measure(tmp_path)["segments"], shapes):
        assert size["volume_mm3"] == pytest.approx(4 / 3 * np.pi * radius**3, rel=0.03)
        assert size["area_mm2"] == pytest.approx(4 * np.pi * radius**2, rel=0.03)
        assert size["diameter_mm"] == pytest.approx(2 * radius, abs=0.6)
    pairs = ["--between", "Liver", "Tumour", "--between", 1, 3, "--between", 4, 1]
    apart, lens, within = measure(tmp_path, *pairs)["distances"]
    assert apart["distance_mm"] == pytest.approx(7, abs=0.2) and apart["overlap_mm3"] == 0
    assert apart["from"] == pytest.approx(MIDDLE + [4, 0, 0], abs=1)
    assert apart["to"] == pytest.approx(MIDDLE + [11, 0, 0], abs=1)
    # Of the lens that balls of 12 and 8 mm share, 12 mm apart.
    assert lens["overlap_mm3"] == pytest.approx(np.pi * 64 * (144 + 480 - 48) / 144, rel=0.02)
    assert within["overlap_mm3"] == pytest.approx(4 / 3 * np.pi * 216, rel=0.03)
    assert within["distance_mm"] == 0 and within["surfaces_apart_mm"] == pytest.approx(5, abs=0.4)
    ends = f"--ruler={joined(MIDDLE - [22, 0, 0])}:{joined(MIDDLE + [22, 0, 0])}"
    [ruler] = measure(tmp_path, ends)["rulers"]
    assert ruler["length_mm"] == pytest.approx(41, abs=0.3) and ruler["segments"] == [1, 2]
    assert "overlap by 0.8" in segsurf("measure", tmp_path / "out.dcm", *pairs, ends).stdout
    segsurf("measure", tmp_path / "out.dcm", "--between", 1, "Liver", status=2)
    segsurf("measure", tmp_path / "out.dcm", f"--ruler=500,0,0:{joined(MIDDLE)}", status=2)
    segsurf("measure", tmp_path / "seg.dcm", status=3)


def test_an_open_surface_has_no_volume_whatever_it_claims(tmp_path, balls):
    lists = balls.SurfaceSequence[0].SurfaceMeshPrimitivesSequence[0]
    lists.LongTrianglePointIndexList = lists.LongTrianglePointIndexList[12:]
    balls.save_as(tmp_path / "out.dcm")
    found = measure(tmp_path, "--segment", 1, "--between", 1, 2)
    assert found["segments"][0]["volume_mm3"] is found["distances"][0]["overlap_mm3"] is None
    smooth = ["--segment", 1, f"--smooth={joined(LIVER + [12, 0, 0])}:6"]
    said = segsurf("edit", tmp_path / "out.dcm", "-o", tmp_path / "new.dcm", *smooth, status=1)
    assert "open or unsound" in said.stderr
