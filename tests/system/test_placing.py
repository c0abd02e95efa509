"""Frames and contours land on the right planes, or the file is refused by name."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from support.inputs import Seg, decimals, item, save, structure_set
from support.processes import segsurf
from support.surfaces import (
    assert_lossless,
    convert,
    labels,
    meshes,
    piece_volumes,
    refusal,
    warnings_of,
)

TURNS = {
    "axial": np.eye(3),
    "sagittal": np.array([[0, 1.0, 0], [0, 0, -1], [-1, 0, 0]]),
    "oblique": Rotation.from_rotvec([0.3, -0.9, 0.5]).as_matrix(),
}
in_each_turn = pytest.mark.parametrize("axes", TURNS.values(), ids=TURNS)


def block(planes, columns=np.s_[2:12], size=12):
    """10 rows of 0.5 mm by columns of 0.75 mm."""
    mask = np.zeros((size, 14, 26), bool)
    mask[planes, 2:12, columns] = True
    return mask


def undeclared(masks, depths, axes, thickness=2, **options):
    seg = Seg(masks, axes=axes, origins=np.outer(depths, axes[2]) + [-20, 30, 100], **options)
    measures = seg.dataset.SharedFunctionalGroupsSequence[0].PixelMeasuresSequence[0]
    measures.SliceThickness = thickness
    del measures.SpacingBetweenSlices
    return seg


def assert_pieces(result, *volumes):
    found = [piece_volumes(mesh) for mesh in meshes(result)]
    assert found == [pytest.approx(sorted(pieces), rel=0.04) for pieces in volumes]


@in_each_turn
@pytest.mark.parametrize("kind", ["BINARY", "LABELMAP"])
def test_a_stack_whose_pitch_changes_is_one_piece(tmp_path, axes, kind):
    depths = np.cumsum([0, 3, 3, 3, 3, 3, 0.9, 6, 6, 6, 6, 6])
    seg = undeclared([block(np.s_[1:11])], depths, axes, 3, kind=kind)
    result, said = warnings_of(seg.save(tmp_path / "seg.dcm"))
    assert_lossless(result, seg)
    assert_pieces(result, [37.5 * (42.9 - 1.5)])
    assert "uneven" in said


@in_each_turn
def test_one_segments_noise_in_depth_harms_no_other(tmp_path, axes):
    seg = undeclared([block(np.s_[1:9]), block(np.s_[3:11], np.s_[14:24])], 2 * np.arange(12), axes)
    for groups, (number, plane, _) in zip(seg.dataset.PerFrameFunctionalGroupsSequence, seg.frames):
        position = seg.origins[plane] + 0.04 * (number - 1) * axes[2]
        groups.PlanePositionSequence[0].ImagePositionPatient = decimals(position)
    assert_pieces(convert(seg.save(tmp_path / "seg.dcm")), [600], [600])


def test_segments_on_different_stacks_each_keep_their_volume(tmp_path):
    seg = undeclared(
        [block(np.s_[1:9]), block(np.s_[0:5], np.s_[14:24])], 2 * np.arange(12), np.eye(3)
    )
    for groups, (number, plane, _) in zip(seg.dataset.PerFrameFunctionalGroupsSequence, seg.frames):
        if number == 2:
            groups.PlanePositionSequence[0].ImagePositionPatient[2] = 100.9 + 5 * plane
    result, said = warnings_of(seg.save(tmp_path / "seg.dcm"))
    assert_pieces(result, [600], [937.5])
    assert "different stacks" in said and "2 'Tumour'" in said


def test_a_choice_of_segments_moves_no_plane(tmp_path):
    seg = undeclared(
        [block(np.s_[:]), block([2, 5], np.s_[14:24])], 2 * np.arange(12), np.eye(3), 0
    )
    assert_pieces(convert(seg.save(tmp_path / "seg.dcm"), "--segments", "tumour"), [75, 75])


def test_the_cited_images_show_a_thick_slice(tmp_path):
    seg = undeclared([block(np.s_[2:10])], np.cumsum([0] + [2] * 5 + [4] + [2] * 5), np.eye(3))
    assert_pieces(convert(seg.save(tmp_path / "seg.dcm")), [300, 300])
    images = [item(ReferencedSOPInstanceUID=f"2.25.{100 + n}") for n in range(12)]
    seg.dataset.ReferencedSeriesSequence = [item(ReferencedInstanceSequence=images)]
    for groups, (_, plane, _) in zip(seg.dataset.PerFrameFunctionalGroupsSequence, seg.frames):
        groups.DerivationImageSequence = [item(SourceImageSequence=[images[plane]])]
    assert_pieces(convert(seg.save(tmp_path / "seg.dcm")), [675])


def test_fractions_that_are_only_ones_are_binary(tmp_path):
    seg = Seg(kind="FRACTIONAL", MaximumFractionalValue=255)
    result, said = warnings_of(seg.save(tmp_path / "seg.dcm"))
    assert_lossless(result, seg)
    assert "read as binary" in said
    seg.set_frames([(n, plane, 100 * pixels) for n, plane, pixels in seg.frames])
    assert "greatest value is 100 of 255" in refusal(seg.save(tmp_path / "seg.dcm"))


def test_a_part_of_a_concatenation_is_refused(tmp_path):
    part = Seg(ConcatenationUID="2.25.5", InConcatenationNumber=1)
    assert "concatenation" in refusal(part.save(tmp_path / "seg.dcm"))
    part.dataset.InConcatenationTotalNumber = 1
    assert_lossless(convert(part.save(tmp_path / "seg.dcm")), part)


@pytest.mark.parametrize("kind", ["BINARY", "LABELMAP"])
@pytest.mark.parametrize(
    "group, keyword",
    [
        ("FrameContentSequence", "TemporalPositionIndex"),
        ("CardiacSynchronizationSequence", "NominalPercentageOfCardiacPhase"),
    ],
)
def test_time_points_are_not_united(tmp_path, kind, group, keyword):
    seg = Seg(kind=kind)
    count = len(seg.frames)
    seg.set_frames(2 * seg.frames)
    for number, groups in enumerate(seg.dataset.PerFrameFunctionalGroupsSequence):
        setattr(groups, group, [item(**{keyword: 1 + number // count})])
    said = refusal(seg.save(tmp_path / "seg.dcm"))
    assert "time points" in said and keyword in said


def squares(depths, axes=np.eye(3), x=0, side=10, kind="CLOSED_PLANAR"):
    corners = np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) * side + [x, 0]
    return [(kind, np.column_stack([corners, [depth] * 4]) @ axes) for depth in depths]


def saved(tmp_path, dataset):
    return save(dataset, tmp_path / "rt.dcm")


@in_each_turn
def test_single_slice_nodules_stay_apart_also_when_chosen_alone(tmp_path, axes):
    rois = {"Cord": squares(range(0, 45, 3), axes), "Nodes": squares([3, 15, 39], axes, 20)}
    path = saved(tmp_path, structure_set(rois))
    assert_pieces(convert(path), [4500], [300] * 3)
    assert_pieces(convert(path, "--segments", "Nodes"), [300] * 3)


def test_source_pixel_planes_make_a_skipped_plane_a_gap(tmp_path):
    dataset = structure_set({"Discs": squares([0, 4, 8, 12])})
    assert_pieces(convert(saved(tmp_path, dataset)), [1600])
    planes = [item(SpacingBetweenSlices=2)]
    dataset.ROIContourSequence[0].add_new(0x3006004A, "SQ", planes)
    assert_pieces(convert(saved(tmp_path, dataset)), [200] * 4)


def test_a_slab_has_its_own_thickness_and_offset(tmp_path):
    dataset = structure_set({"Cord": squares(range(0, 12, 2)), "Plate": squares([4], x=20)})
    slab = dataset.ROIContourSequence[1].ContourSequence[0]
    slab.update({"ContourSlabThickness": 3, "ContourOffsetVector": [0, 0, 1.5]})
    result = convert(saved(tmp_path, dataset))
    assert_pieces(result, [1200], [300])
    depths = meshes(result)[1][0][:, 2]
    assert (depths.min(), depths.max()) == pytest.approx((4, 7), abs=0.5)


@pytest.mark.parametrize(
    "kind, area", [("CLOSED_PLANAR", 150), ("INTERPOLATED_PLANAR", 150), ("CLOSEDPLANAR_XOR", 100)]
)
@pytest.mark.filterwarnings("ignore:The value length")
def test_each_closed_type_is_filled_by_its_rule(tmp_path, kind, area):
    crossing = squares([0, 2, 4], kind=kind) + squares([0, 2, 4], x=5, kind=kind)
    result = convert(saved(tmp_path, structure_set({"Target": crossing})))
    assert sum(piece_volumes(meshes(result)[0])) == pytest.approx(6 * area, rel=0.03)


def test_an_roi_that_cannot_be_served_costs_only_itself(tmp_path):
    plain = squares([0, 2, 4])
    dataset = structure_set(
        {"A": plain, "Boost": squares([0, 2, 4], TURNS["oblique"]), "B": plain, "Uptake": plain}
    )
    dataset.StructureSetROISequence[3].ReferencedFrameOfReferenceUID = "2.25.99"
    path = saved(tmp_path, dataset)
    result, said = warnings_of(path)
    assert labels(result) == ["A", "B"] and result.FrameOfReferenceUID == "2.25.11"
    assert "2 'Boost': left out, since its planes are oblique" in said
    assert "4 'Uptake': left out, since it is in another frame of reference" in said
    segsurf("verify", tmp_path / "out.dcm", "--against", path)
    assert_pieces(convert(path, "--segments", "Boost"), [600])
    assert convert(path, "--segments", "Uptake").FrameOfReferenceUID == "2.25.99"


def test_a_damaged_roi_is_refused_unless_it_is_left_out(tmp_path):
    dataset = structure_set({"A": squares([0, 2]), "Torn": squares([0, 2])})
    dataset.ROIContourSequence[1].ContourSequence[0].NumberOfContourPoints = 5
    assert "ROI 2: ContourData" in refusal(saved(tmp_path, dataset))
    assert labels(convert(tmp_path / "rt.dcm", "--segments", "!Torn")) == ["A"]
