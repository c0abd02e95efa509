"""Volumes land where nibabel puts them, with the names and values that they have."""

import gzip
import json

import nibabel
import numpy as np
import pytest
from scipy import ndimage
from scipy.spatial.transform import Rotation

from support.inputs import Seg
from support.processes import segsurf
from support.surfaces import (
    assert_conformant,
    assert_lossless,
    convert,
    labels,
    meshes,
    refusal,
    volume,
    warnings_of,
)
from support.volumes import (
    LABELS,
    SEG,
    nifti,
    ras_affine,
    write_metaimage,
    write_nifti,
    write_nrrd,
    written,
)

TURNED = Rotation.from_rotvec([0.3, -0.9, 0.5]).as_matrix()
OBLIQUE = Seg(axes=TURNED)


@pytest.mark.parametrize("shear", [(1, 2), (2, 1), (1, 0), (0, 1)])
def test_the_sform_is_used_with_its_shear(tmp_path, shear):
    axes = np.eye(3)
    axes[shear] = 0.4
    seg = Seg(axes=axes @ TURNED)
    image = nifti(seg=seg)
    image.header.set_qform(ras_affine(seg), 1)
    path = written(image, tmp_path / "v.nii")
    result = convert(path)
    assert_lossless(result, seg)
    assert volume(*meshes(result)[0]) == pytest.approx(0.75 * seg.masks[0].sum(), rel=0.03)
    segsurf("verify", tmp_path / "out.dcm", "--against", path)


@pytest.mark.parametrize("kind", [nibabel.Nifti1Image, nibabel.Nifti2Image])
@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("handed", [1, -1])
def test_a_qform_alone_in_any_byte_order(tmp_path, kind, order, handed):
    seg = Seg(axes=TURNED * [[1], [1], [handed]])
    image = kind(LABELS.T, None, kind.header_class(endianness=order), dtype=np.int32)
    image.header.set_qform(ras_affine(seg), 1)
    assert_lossless(convert(written(image, tmp_path / "v.nii")), seg)


def test_a_qform_that_disagrees_is_told_and_none_is_refused(tmp_path):
    image = nibabel.Nifti1Image(LABELS.T, None)
    assert "qform_code and sform_code" in refusal(written(image, tmp_path / "v.nii"))
    image.header.set_sform(ras_affine(), 2)
    image.header.set_qform(np.diag([-1, 1, 1, 1]) @ ras_affine(), 1)
    result, said = warnings_of(written(image, tmp_path / "v.nii"))
    assert_lossless(result, SEG)
    assert "mirror image" in said


@pytest.mark.parametrize("unit, short, per_mm", [("meter", "m", 1e-3), ("micron", "um", 1e3)])
def test_units_hold_for_spacing_and_origin(tmp_path, unit, short, per_mm):
    image = nibabel.Nifti1Image(LABELS.T, ras_affine(SEG, per_mm))
    image.header.set_xyzt_units(unit, "sec")
    assert_lossless(convert(written(image, tmp_path / "v.nii")), SEG)
    units = f'space units: "{short}" "{short}" "{unit}s"\n'
    assert_lossless(convert(write_nrrd(tmp_path, fields=units, per_mm=per_mm)), SEG)


@pytest.mark.parametrize("space", ["RAS", "LAS", "LPS"])
def test_each_anatomical_space_of_nrrd_lands_in_one_place(tmp_path, space):
    assert_lossless(convert(write_nrrd(tmp_path, space=space)), SEG)


def test_sloppy_nifti_headers_with_one_reading_are_served(tmp_path):
    image = nifti()
    image.header.set_qform(ras_affine(), 1)
    path = written(image, tmp_path / "v.nii")
    content = bytearray(path.read_bytes())
    content[280:328] = bytes(48)  # The sform.
    content[40], content[48] = 4, 0  # A fourth dimension of size 0.
    path.write_bytes(content)
    result, said = warnings_of(path)
    assert_lossless(result, SEG)
    assert "qform is used" in said


def test_a_seed_is_found_where_rows_and_columns_are_sheared(tmp_path):
    seg = Seg(axes=np.array([[1, 0.8, 0], [0, 1, 0], [0, 0, 1]]))
    values = np.zeros(LABELS.shape, np.int16)
    values[4, 11, 12] = values[2, 2, 2] = 900
    path = written(nifti(values, seg), tmp_path / "v.nii")
    seed = seg.centres()[4, 11, 12]
    result = convert(path, "--threshold", "200:", "--seed={},{},{}".format(*seed))
    assert np.abs(meshes(result)[0][0] - seed).max() < 2


def test_a_metaimage_unit_holds_and_an_unknown_one_is_refused(tmp_path):
    assert_lossless(
        convert(write_metaimage(tmp_path, fields="DistanceUnits = cm\n", per_mm=0.1)), SEG
    )
    assert "'pc'" in refusal(write_nrrd(tmp_path, fields='space units: "pc" "pc" "pc"\n'))


def test_the_file_that_is_named_is_the_one_read(tmp_path):
    for name, kind in (("v.nii", nibabel.Nifti1Image), ("v.img", nibabel.Nifti1Pair)):
        written(nifti(LABELS[::-1, ::-1], kind=kind), tmp_path / name)
    assert_lossless(convert(write_nifti(tmp_path)), SEG)
    written(nifti(kind=nibabel.Nifti1Pair), tmp_path / "v.img.gz")
    assert_lossless(convert(tmp_path / "v.hdr.gz"), SEG)


@pytest.mark.parametrize("kind", [nibabel.Nifti1Pair, nibabel.Nifti2Pair])
def test_a_pair_by_either_half_in_any_case(tmp_path, kind):
    written(nifti(seg=OBLIQUE, kind=kind), tmp_path / "v.img")
    assert_lossless(convert(tmp_path / "v.img"), OBLIQUE)
    (tmp_path / "v.img").rename(tmp_path / "v.IMG")
    assert_lossless(convert((tmp_path / "v.hdr").rename(tmp_path / "v.HDR")), OBLIQUE)
    (tmp_path / "v.IMG").unlink()
    assert ".img beside it" in refusal(tmp_path / "v.HDR")


def write_mgz(folder):
    return written(nifti(LABELS.astype(np.int32), kind=nibabel.MGHImage), folder / "v.mgz")


def test_freesurfer_volumes_are_in_scanner_coordinates(tmp_path):
    image = nifti(LABELS.astype(np.int16), OBLIQUE, nibabel.MGHImage)
    assert_lossless(convert(written(image, tmp_path / "v.mgh")), OBLIQUE)


@pytest.mark.parametrize(
    "write",
    [write_nifti, write_nrrd, write_metaimage, write_mgz, lambda folder: SEG.save(folder / "s")],
)
def test_the_content_tells_the_format(tmp_path, write):
    for name in ("MASK.NII", "mask.dcm", "mask.stl", "mask"):
        assert_lossless(convert(write(tmp_path).rename(tmp_path / name)), SEG)


def test_each_refusal_is_one_line_with_the_true_cause(tmp_path):
    def holding(name, content):
        (tmp_path / name).write_bytes(content)
        return tmp_path / name

    packed = write_nifti(tmp_path).read_bytes()
    nrrd = write_nrrd(tmp_path).read_bytes()
    flat = nifti()
    flat.set_sform(np.diag([1, 1, 0, 1]), 2)
    flat.set_qform(None)
    causes = {
        "Analyze": written(nifti(kind=nibabel.AnalyzeImage), tmp_path / "old.hdr"),
        "time point": written(nifti(np.stack([LABELS] * 2)), tmp_path / "4d.nii"),
        "the sform": written(flat, tmp_path / "flat.nii"),
        "corrupt": holding("sum.nii.gz", packed[:-8] + bytes(8)),
        "no NIfTI file": holding("page.nii", b"<html>Not found</html>"),
        "empty": holding("none.nii.gz", b""),
        "gzip": holding("v.nrrd.gz", gzip.compress(nrrd)),
        "NRRD header": holding("bad.nrrd", b"NRRD0004\ntype: nothing\n\n"),
        "bzip2": holding("bz.nrrd", nrrd.replace(b"encoding: raw", b"encoding: bzip2")),
        "its type and sizes make": holding("long.nrrd", nrrd + LABELS.tobytes()),
        "'scanner-xyz'": holding(
            "xyz.nrrd", write_nrrd(tmp_path, space="scanner-xyz").read_bytes()
        ),
        "MetaImage header": holding("bad.mha", b"ObjectType = Image\nNDims = x\n"),
        "'gone.raw', which is missing": holding(
            "a.mhd", b"NDims = 3\nElementDataFile = gone.raw\n"
        ),
    }
    for words, path in causes.items():
        assert words in refusal(path)


@pytest.mark.parametrize("stored", [np.float32, np.uint8, np.int16])
def test_labels_that_are_nearly_whole_are_rounded(tmp_path, stored):
    values = np.array([0, 0.99998, 0, 0, 0, 5.0001], np.float32)[LABELS]
    values[0, 0, 0] = 7 if stored != np.float32 else np.nan
    result, said = warnings_of(
        written(nifti(values, dtype=stored), tmp_path / "v.nii"), "--segments", "!Segment 7"
    )
    assert_lossless(result, SEG)
    assert labels(result) == ["Segment 1", "Segment 5"] and "rounded" in said


def ball(size=(16, 50, 36)):
    """A Seg's grid, and each voxel's distance from a point in it."""
    seg = Seg([np.ones(size, bool)])
    return seg, np.linalg.norm(seg.centres() - [-7.3, 42.1, 114.6], axis=-1)


@pytest.mark.parametrize("flipped", [False, True])
def test_a_threshold_places_the_surface_between_voxels(tmp_path, flipped):
    seg, distance = ball()
    values, affine = (1 / (1 + np.exp((distance - 9) / 2))).astype(np.float32), ras_affine(seg)
    if flipped:
        values, affine[2, 2:] = values[::-1], [-2, 130]
    path = written(nibabel.Nifti1Image(values.T, affine), tmp_path / "p.nii.gz")
    assert "--threshold" in refusal(path)
    options = "--threshold", "0.5:1"
    [(points, _)] = meshes(convert(path, *options, "--set", "simplify=false"))
    assert np.abs(np.linalg.norm(points - [-7.3, 42.1, 114.6], axis=1) - 9).max() < 0.1
    segsurf("verify", tmp_path / "out.dcm", "--against", path, *options)
    assert "values run from" in refusal(path, "--threshold", "200:")


def test_grey_levels_are_no_labels_but_an_atlas_is(tmp_path):
    seg, distance = ball()
    soft = np.round(255 / (1 + np.exp(distance - 9))).astype(np.uint8)
    noisy = np.random.RandomState(0).randint(900, 1100, distance.shape).astype(np.int16)
    for values in (soft, noisy, ndimage.zoom(soft[::2, ::4, ::4], (2, 4, 4), order=0)):
        assert "grey levels" in refusal(written(nifti(values, seg), tmp_path / "v.nii"))
    atlas = np.kron(np.arange(1, 37).reshape(3, 3, 4), np.ones((2, 3, 3))).astype(np.uint8)
    assert len(labels(convert(written(nifti(atlas), tmp_path / "v.nii")))) == 36


def test_a_soft_map_that_could_be_labels_and_one_that_overshoots_are_told(tmp_path):
    seg, distance = ball()
    soft = 1 / (1 + np.exp(distance - 9))
    votes = written(nifti(np.round(6 * soft).astype(np.uint8), seg), tmp_path / "v.nii")
    assert "are taken as labels" in warnings_of(votes)[1]
    over = written(nifti(1.04 * soft.astype(np.float32), seg), tmp_path / "v.nii")
    assert "values over 1" in warnings_of(over, "--threshold", "0.5:1")[1]


def codes(segment):
    kind = segment.SegmentedPropertyTypeCodeSequence[0]
    sides = kind.get("SegmentedPropertyTypeModifierCodeSequence", [])
    return [code.CodeValue for code in (kind, *sides)]


def test_the_headers_table_names_and_codes_the_organs(tmp_path):
    rows = "".join(
        f'<Label Key="{key}" Red="0" Green="1" Blue="0"><![CDATA[{name}]]></Label>'
        for key, name in ((1, "liver"), (2, "spleen"), (5, "kidney_left"))
    )
    image = nifti()
    table = (
        f'<?xml version="1.0"?> <CaretExtension><LabelTable>{rows}</LabelTable></CaretExtension>'
    )
    image.header.extensions += [
        nibabel.nifti1.Nifti1Extension(6, b"a comment"),
        nibabel.nifti1.Nifti1Extension(0, table.encode()),
    ]
    path = written(image, tmp_path / "v.nii.gz")
    result = convert(path, "--report", tmp_path / "r.json")
    assert labels(result) == ["liver", "kidney_left"]
    assert [codes(one) for one in result.SegmentSequence] == [["10200004"], ["64033007", "7771000"]]
    assert json.loads((tmp_path / "r.json").read_text())["segments"][0]["colour"] == "#a5523f"
    assert_conformant(tmp_path / "out.dcm")
    (tmp_path / "t.ctbl").write_text("5 Graft 1 2 3 255\n")
    assert labels(convert(path, "--labels", tmp_path / "t.ctbl")) == ["liver", "Graft"]


def test_a_region_of_nnunet_is_the_union_of_its_values(tmp_path):
    (tmp_path / "dataset.json").write_text(
        '{"labels": {"background": 0, "whole": [1, 5], "core": 5}}'
    )
    result = convert(write_nifti(tmp_path), "--labels", tmp_path / "dataset.json")
    assert labels(result) == ["core", "whole"]
    assert_lossless(result, Seg([SEG.masks[1], LABELS > 0]))


def test_a_combined_file_keeps_its_own_codes(tmp_path):
    entry = "x~SCT^123037004^Structure~SCT^64033007^Kidney~SCT^7771000^Left~y~^^~^^"
    fields = f"Segment0_ID:=a\nSegment0_Name:=Niere\nSegment0_Tags:=TerminologyEntry:{entry}|\n"
    (tmp_path / "masks").mkdir()
    write_nrrd(tmp_path / "masks", (LABELS == 1).astype(np.uint8), fields)
    [segment] = convert(tmp_path / "masks", "--combine").SegmentSequence
    assert codes(segment) == ["64033007", "7771000"]


def test_a_folder_of_masks_is_one_result(tmp_path):
    folder = tmp_path / "masks"
    masks = {"aorta": LABELS == 9, "liver": LABELS > 0, "liver_tumor": LABELS == 5}
    for name, mask in masks.items():
        written(nifti(255 * mask.astype(np.uint8)), folder / f"{name}.nii.gz")
    (folder / "statistics.json").write_text("{}")
    result, said = warnings_of(folder, "--combine")
    assert labels(result) == ["liver", "liver_tumor"]
    assert_lossless(result, Seg(list(masks.values())))
    assert "'aorta': empty" in said and "no volumes: 1" in said
    segsurf("verify", tmp_path / "out.dcm", "--against", folder, "--combine")
    assert labels(convert(folder, "--combine", "--threshold", "128:")) == labels(result)
    written(nifti(seg=OBLIQUE), folder / "other.nii")
    assert "'other.nii': its grid" in refusal(folder, "--combine")
