"""The outputs seg and rtstruct."""

import numpy as np
import pydicom
import pytest
from scipy.ndimage import gaussian_filter
from scipy.spatial.transform import Rotation

from support.inputs import Seg, item, save, structure_set
from support.processes import segsurf
from support.studies import CT, Study, assert_valid, export, filled_contours, voxels_of
from support.surfaces import convert, meshes, winding_numbers


def random_seg(seed):
    """Overlapping blobs with holes and islands, on an oblique stack, at times tilted or uneven."""
    random = np.random.default_rng(seed)
    masks = [
        gaussian_filter(random.normal(size=(7, 21, 19)), 0.9) > level for level in (-0.05, 0.15)
    ]
    axes = Rotation.random(random_state=seed).as_matrix()
    gaps = [2] * 7 if seed % 2 else [2, 2, 2, 2, 3, 3, 3]
    step = axes[2] + (0.2 * axes[1] if seed % 3 == 0 else 0)
    return Seg(
        masks, axes=axes, origins=random.uniform(-300, 300, 3) + np.outer(np.cumsum(gaps), step)
    )


@pytest.mark.parametrize("seed", range(6))
def test_a_faithful_result_gives_back_the_inputs_voxels(tmp_path, seed):
    seg = random_seg(seed)
    source = seg.save(tmp_path / "seg.dcm")
    [voxels], _ = export(source, "seg")
    assert np.array_equal(voxels_of(voxels, seg), seg.masks)
    assert voxels.SegmentsOverlap == "YES"
    [contours], _ = export(source, "rtstruct")
    assert np.array_equal(
        [filled_contours(roi, seg) for roi in contours.ROIContourSequence], seg.masks
    )


def test_both_are_valid_and_name_the_image_of_each_plane(tmp_path):
    study = Study(tmp_path)
    [voxels], said = export(study.file, "seg")
    [contours], said_too = export(study.file, "rtstruct")
    assert said == said_too == ""
    assert_valid(voxels, "Segmentation")
    assert_valid(contours, "RTStructureSet")
    uid_at = dict(zip(study.seg.origins[:, 2], study.uids))
    assert voxels.ReferencedSeriesSequence[0].SeriesInstanceUID == "2.25.7"
    for groups in voxels.PerFrameFunctionalGroupsSequence:
        [image] = groups.DerivationImageSequence[0].SourceImageSequence
        assert (
            image.ReferencedSOPInstanceUID
            == uid_at[groups.PlanePositionSequence[0].ImagePositionPatient[2]]
        )
    [frame] = contours.ReferencedFrameOfReferenceSequence
    listed = frame.RTReferencedStudySequence[0].RTReferencedSeriesSequence[0].ContourImageSequence
    assert [each.ReferencedSOPInstanceUID for each in listed] == study.uids
    for contour in contours.ROIContourSequence[0].ContourSequence:
        assert (
            contour.ContourImageSequence[0].ReferencedSOPInstanceUID
            == uid_at[contour.ContourData[2]]
        )
    assert [roi.ROIName for roi in contours.StructureSetROISequence] == ["Liver", "Tumour"]
    assert contours.RTROIObservationsSequence[0].RTROIInterpretedType == "ORGAN"


def test_a_correction_is_included_even_beyond_the_grid(tmp_path):
    study = Study(tmp_path)
    convert(study.file)
    pulled = tmp_path / "pulled.dcm"
    pulls = "--pull=-17.3,44.8,113.2:10:-6,0,0", "--pull=-5.3,44.8,125.2:10:0,0,6"
    segsurf("edit", tmp_path / "out.dcm", "-o", pulled, "--segment", 1, *pulls)
    assert (
        "--images"
        in segsurf("convert", pulled, "-o", tmp_path / "a.dcm", "--format", "seg", status=3).stderr
    )
    [voxels], said = export(pulled, "seg", "--images", study.folder)
    assert "more rows or columns" in said
    first = np.array(
        voxels.PerFrameFunctionalGroupsSequence[0].PlanePositionSequence[0].ImagePositionPatient,
        float,
    )
    origins = [[*first[:2], z] for z in range(100, 136, 2)]
    wide = Seg([np.ones((len(origins), voxels.Rows, voxels.Columns), bool)], origins=origins)
    found = voxels_of(voxels, wide)[0]
    assert found[14:].any() and found[:, :, 0].any() and first[0] < -20
    middle_rows = np.s_[:, 29:31]
    inside = winding_numbers(meshes(pydicom.dcmread(pulled))[0], wide.centres()[middle_rows]) > 0.5
    assert np.array_equal(found[middle_rows], inside)
    [contours], said = export(pulled, "rtstruct", "--images", study.folder)
    assert "planes whose image is not known" in said
    assert np.array_equal(filled_contours(contours.ROIContourSequence[0], wide), found)


def test_a_long_contour_is_cut_to_fit_explicit_vr_and_names_are_made_unique(tmp_path):
    comb = np.zeros((1, 300, 61), bool)
    comb[0, :, 0] = comb[0, ::2] = True
    comb[0, 1::2, 2::4] = np.random.default_rng(1).random((150, 15)) < 0.3
    seg = Seg([comb, comb[:, ::-1]])
    seg.dataset.SegmentSequence[1].SegmentLabel = "LIVER"
    [contours], _ = export(seg.save(tmp_path / "seg.dcm"), "rtstruct", "-p", "full")
    [roi, _] = contours.ROIContourSequence
    assert len(roi.ContourSequence) > 4
    assert all(each["ContourData"].VR == "DS" for each in roi.ContourSequence)
    assert np.array_equal(filled_contours(roi, seg), comb)
    assert [each.ROIName for each in contours.StructureSetROISequence] == ["Liver", "LIVER (2)"]


def test_contours_become_voxels_on_the_grid_of_their_images(tmp_path):
    study = Study(tmp_path)
    square = [(-12.2, 40.2), (-2.2, 40.2), (-2.2, 50.2), (-12.2, 50.2)]
    rois = {
        "PTV": [("CLOSED_PLANAR", [(*corner, z) for corner in square]) for z in (106, 108, 110)]
    }
    dataset = structure_set(rois)
    dataset.RTROIObservationsSequence = [item(ReferencedROINumber=1, RTROIInterpretedType="PTV")]
    source = save(dataset, tmp_path / "rt.dcm")
    [voxels], _ = export(source, "seg", "--images", study.folder)
    x, y, z = np.moveaxis(study.seg.centres(), -1, 0)
    inside = (abs(x + 7.2) < 5) & (abs(y - 45.2) < 5) & (abs(z - 108) < 3)
    assert (voxels_of(voxels, study.seg)[0] != inside).sum() < 0.02 * inside.sum()
    assert "on the grid on which the contours were meshed" in export(source, "seg")[1]
    [contours], _ = export(source, "rtstruct")
    assert contours.RTROIObservationsSequence[0].RTROIInterpretedType == "PTV"


def test_a_gap_in_the_images_and_a_piece_that_it_swallows_are_reported(tmp_path):
    study = Study(tmp_path)
    convert(study.file)
    for path in study.images[3:6]:
        path.unlink()
    _, said = export(tmp_path / "out.dcm", "rtstruct", "--images", study.folder)
    assert (
        "two are 8 mm apart" in said
        and "segment 2 has pieces or cavities between two planes" in said
    )


def test_the_images_are_those_that_the_frames_name_and_stay_in_their_study(tmp_path):
    study = Study(tmp_path)
    other = item(ReferencedSOPClassUID=CT, ReferencedSOPInstanceUID="2.25.81")
    study.seg.dataset.ReferencedSeriesSequence.insert(
        0, item(SeriesInstanceUID="2.25.8", ReferencedInstanceSequence=[other])
    )
    [contours], _ = export(study.seg.save(study.file), "rtstruct")
    contours.StudyInstanceUID = "2.25.88"
    moved = save(contours, tmp_path / "moved.dcm")
    [cited] = (
        export(moved, "rtstruct")[0][0]
        .ReferencedFrameOfReferenceSequence[0]
        .RTReferencedStudySequence
    )
    assert cited.ReferencedSOPInstanceUID == "2.25.10"
    assert cited.RTReferencedSeriesSequence[0].SeriesInstanceUID == "2.25.7"
    [elsewhere] = export(moved, "seg")[0][0].StudiesContainingOtherReferencedInstancesSequence
    assert (
        elsewhere.StudyInstanceUID,
        elsewhere.ReferencedSeriesSequence[0].SeriesInstanceUID,
    ) == ("2.25.10", "2.25.7")
