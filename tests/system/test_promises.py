"""What a result says of its distance and cleaning, and how `verify --against` holds it to that."""

import json
import re

import numpy as np
import pydicom
import pytest

from support.inputs import Seg
from support.node import Node
from support.processes import segsurf
from support.surfaces import assert_conformant, convert, meshes
from support.wire import MockPacs

CENTRES = Seg([np.ones((16, 60, 40), bool)]).centres()
MIDDLE = np.array([-5.3, 44.8, 115.2])
RADII = np.linalg.norm(CENTRES - MIDDLE, axis=-1)
BALL = RADII < 10
SPECK = np.zeros_like(BALL)
SPECK[1, 2:4, 2:4] = True
OTHER_SPECK = np.roll(SPECK, 30, axis=2)


def verify(folder, result, status=0, against="seg.dcm"):
    result.save_as(folder / "checked.dcm")
    options = ["--against", folder / against] if against else []
    said = segsurf("verify", folder / "checked.dcm", *options, status=status)
    assert ("All claims hold" in said.stdout) == (status == 0)
    return said.stdout + said.stderr


def set_mesh(result, index, points, triangles):
    """Leaves no count, normal or box that would give the change away."""
    surface = result.SurfaceSequence[index]
    stored = surface.SurfacePointsSequence[0]
    stored.PointCoordinatesData = points.astype("<f4").tobytes()
    stored.NumberOfSurfacePoints = len(points)
    stored.pop("PointsBoundingBoxCoordinates", None)
    surface.SurfacePointsNormalsSequence = []
    lists = surface.SurfaceMeshPrimitivesSequence[0]
    lists.LongTrianglePointIndexList = (triangles + 1).astype("<u4").tobytes()


def algorithms(result):
    for segment in result.SegmentSequence:
        for reference in segment.ReferencedSurfaceSequence:
            yield reference.SegmentSurfaceGenerationAlgorithmIdentificationSequence[0]


def without_statements(result, name=None):
    """As version 0.1.0 wrote it, or with a name as another program did."""
    for surface in result.SurfaceSequence:
        surface.SurfaceComments = surface.SurfaceComments.splitlines()[0]
    for each in algorithms(result):
        each.AlgorithmParameters = re.sub(
            r" (max_deviation_mm|find_native_grid)=[^ ;]+", "", each.AlgorithmParameters
        )
        each.AlgorithmName = name or each.AlgorithmName
    return result


def report_of(folder, source, *options):
    result = convert(source, "--report", folder / "report.json", *options)
    return result, json.loads((folder / "report.json").read_text())


@pytest.fixture
def seg(tmp_path):
    return Seg([BALL | SPECK, OTHER_SPECK]).save(tmp_path / "seg.dcm")


@pytest.mark.parametrize("profile", ["faithful", "full", "smooth", "lar", "ram", "rag", "nurbs"])
def test_each_profile_states_a_bound_that_verify_confirms(tmp_path, seg, profile):
    result, report = report_of(tmp_path, seg, "-p", profile, "--set", "split_pieces=true")
    deviation = report["segments"][0]["deviation"]
    assert 0 < deviation["bound_mm"] <= max(deviation["limit_mm"]) and deviation["both_ways"]
    comments = result.SurfaceSequence[0].SurfaceComments
    assert comments.startswith(f"Liver\r\nCertified within {deviation['bound_mm']:g} mm")
    assert "surfaces together" in comments
    assert_conformant(tmp_path / "out.dcm")
    verify(tmp_path, result)
    verify(tmp_path, without_statements(result))


@pytest.mark.parametrize("profile", ["faithful", "smooth", "rag"])
def test_a_moved_result_fails_whoever_made_it(tmp_path, seg, profile):
    result = convert(seg, "-p", profile)
    points, triangles = meshes(result)[0]
    set_mesh(result, 0, points + [100, 0, 0], triangles)
    said = verify(tmp_path, result, status=1)
    assert "that it states" in said and "beyond the limit" in said
    assert re.search("wrong side|min_dice", verify(tmp_path, without_statements(result), status=1))
    assert "encloses none" in verify(tmp_path, without_statements(result, "Other"), status=1)


def test_another_programs_result_is_held_to_no_promise(tmp_path, seg):
    result = without_statements(convert(seg, "-p", "full"), "Other")
    points, triangles = meshes(result)[0]
    set_mesh(result, 0, points + [1, 0, 0], triangles)
    assert "no promise is recorded" in verify(tmp_path, result)


def test_a_stated_bound_that_is_too_low_fails(tmp_path, seg):
    result = convert(seg)
    surface = result.SurfaceSequence[0]
    surface.SurfaceComments = re.sub(r"within \S+", "within 0.05", surface.SurfaceComments)
    assert "not within the 0.05 mm" in verify(tmp_path, result, status=1)


def test_a_missing_segment_fails(tmp_path, seg):
    result = convert(seg)
    del result.SegmentSequence[1], result.SurfaceSequence[1]
    result.NumberOfSurfaces = 1
    assert "segment 2, 'Tumour', has no surface" in verify(tmp_path, result, status=1)


def test_swapped_labels_fail(tmp_path, seg):
    result = convert(seg)
    first, second = result.SegmentSequence[:2]
    first.SegmentLabel, second.SegmentLabel = second.SegmentLabel, first.SegmentLabel
    assert "'Tumour' is the surface of" in verify(tmp_path, result, status=1)


def test_an_inside_out_island_fails_without_the_voxels_too(tmp_path, seg):
    result = convert(seg)
    points, triangles = meshes(result)[0]
    island = np.linalg.norm(points[triangles[:, 0]] - MIDDLE, axis=1) > 14
    triangles[island] = triangles[island, ::-1]
    set_mesh(result, 0, points, triangles)
    for against in ("seg.dcm", None):
        assert "inside out" in verify(tmp_path, result, status=1, against=against)


def test_neighbours_that_overlap_between_voxel_centres_fail(tmp_path):
    masks = np.zeros((2, 6, 8, 10), bool)
    masks[0, 1:5, 1:7, 1:5] = masks[1, 1:5, 1:7, 5:9] = True
    result = convert(Seg(list(masks)).save(tmp_path / "seg.dcm"), "-p", "smooth")
    points, triangles = meshes(result)[0]
    set_mesh(result, 0, points + [0.05, 0, 0], triangles)
    assert "overlaps another surface" in verify(tmp_path, result, status=1)


def test_segments_that_share_voxels_may_overlap(tmp_path):
    verify(tmp_path, convert(Seg([BALL, RADII < 5]).save(tmp_path / "seg.dcm")))


def test_cleaning_is_told_and_honoured(tmp_path):
    seg = Seg([BALL & (RADII > 2) | SPECK, OTHER_SPECK, ~(RADII > -1)]).save(tmp_path / "seg.dcm")
    result, report = report_of(
        tmp_path, seg, "--set", "min_island_mm3=10", "--set", "fill_cavities=true"
    )
    [segment], added = report["segments"], (RADII <= 2).sum()
    assert (segment["removed_voxels"], segment["added_voxels"]) == (4, added)
    assert {
        f"segment 1 'Liver': cleaning removed 4 voxels and added {added}",
        "segment 2 'Tumour': min_island_mm3 removed all of it, 4 voxels; left out",
        "segment 3 'Part 3': empty; left out",
    } <= set(report["warnings"])
    assert f"4 removed, {added} added" in result.SurfaceSequence[0].SurfaceComments
    assert "changes side" not in result.SurfaceSequence[0].SurfaceProcessingDescription
    assert result.ContributingEquipmentSequence[-1].ContributionDescription.endswith("whole: 2")
    verify(tmp_path, result)


def test_verify_reads_with_the_results_threshold(tmp_path):
    values = np.clip(255 - 20 * RADII, 0, 255).astype(np.uint8)
    seg = Seg([values], kind="FRACTIONAL", MaximumFractionalValue=255).save(tmp_path / "seg.dcm")
    assert "1.0000" in verify(tmp_path, convert(seg, "--set", "fractional_threshold=0.25"))


def test_a_rules_choice_of_segments_is_stated_and_honoured(tmp_path, start, seg):
    pacs = start(MockPacs)
    node = start(Node, destinations={"pacs": pacs.address()}, rules=[{"segments": ["Tumour"]}])
    node.send(seg)
    [job] = node.wait_for_states("delivered")
    result = pydicom.dcmread(node.data / job["result_file"])
    verify(tmp_path, result)
    assert result.ContributingEquipmentSequence.pop().ContributionDescription.endswith("chosen: 2")
    assert "'Liver', has no surface" in verify(tmp_path, result, status=1)


def test_a_method_that_cannot_keep_the_limit_falls_back(tmp_path):
    rod = (np.abs(CENTRES - MIDDLE)[..., 1] < 0.3) & (np.abs(CENTRES - MIDDLE)[..., 2] < 1)
    seg = Seg([(RADII < 8) | rod]).save(tmp_path / "seg.dcm")
    options = ["-p", "rag", "--set", "sigma=0.6", "--set", "max_deviation_mm=1.5"]
    result, report = report_of(tmp_path, seg, *options)
    [segment] = report["segments"]
    assert "from its voxels, and max_deviation_mm allows 1.5 mm" in segment["fallback"]
    assert segment["deviation"]["limit_mm"] == [0.75, 0.5, 1.5]
    verify(tmp_path, result)


def test_a_patch_states_one_way_and_the_segments_outside_its_box(tmp_path, seg):
    result, report = report_of(tmp_path, seg, "-p", "nurbs", "--set", "box_mm=0,35,105,99,99,199")
    assert not report["segments"][0]["deviation"]["both_ways"]
    assert "from this surface to it only" in result.SurfaceSequence[0].SurfaceComments
    verify(tmp_path, result)


def test_a_moved_control_point_widens_the_bound_and_lifts_only_the_default_limit(tmp_path):
    seg = Seg([BALL]).save(tmp_path / "seg.dcm")
    options = ["-p", "nurbs", "--set", "min_dice=0", "--set", "control_point.0.0=0,0,0,1"]
    still = report_of(tmp_path, seg, *options)[1]["segments"][0]["deviation"]
    options[-1] = "control_point.0.0=3,3,3,1"
    result, report = report_of(tmp_path, seg, *options)
    moved = report["segments"][0]["deviation"]
    assert moved["limit_mm"] is None and moved["bound_mm"] > still["bound_mm"]
    verify(tmp_path, result)
    limit = f"max_deviation_mm={(still['bound_mm'] + moved['bound_mm']) / 2}"
    assert (
        "allows" in report_of(tmp_path, seg, *options, "--set", limit)[1]["segments"][0]["fallback"]
    )


def test_a_fit_to_a_mesh_states_its_distance_from_that_mesh(tmp_path):
    segsurf("convert", Seg([BALL]).save(tmp_path / "seg.dcm"), "-o", tmp_path / "ball.stl")
    result, report = report_of(tmp_path, tmp_path / "ball.stl", "-p", "rag")
    assert report["segments"][0]["deviation"]["from"] == "input_surface"
    assert "the promise of rag" in verify(tmp_path, result, against="ball.stl")
    points, triangles = meshes(result)[0]
    set_mesh(result, 0, points + [0.9, 0, 0], triangles)
    assert "that it states" in verify(tmp_path, result, status=1, against="ball.stl")


def test_a_correction_states_its_distance_from_the_surface_before(tmp_path):
    convert(Seg([BALL, SPECK]).save(tmp_path / "seg.dcm"), "--set", "min_island_mm3=10")
    pull = "--pull={},{},{}:6:3,0,0".format(*(MIDDLE + [10, 0, 0]))
    segsurf("edit", tmp_path / "out.dcm", "-o", tmp_path / "new.dcm", "--segment", 1, pull)
    result = pydicom.dcmread(tmp_path / "new.dcm")
    surface = result.SurfaceSequence[0]
    [bound] = re.findall(r"within (\S+) mm of the surface before", surface.SurfaceComments)
    assert 1.5 < float(bound) < 4 and "voxels" not in surface.SurfaceComments
    assert "corrected by hand" in verify(tmp_path, result)
    assert "from the surface before" in verify(tmp_path, result, against="out.dcm")
    surface.SurfaceComments = surface.SurfaceComments.replace(bound, "1")
    assert "not within the 1 mm" in verify(tmp_path, result, status=1, against="out.dcm")
