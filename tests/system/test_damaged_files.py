"""Each of these volumes, label tables and meshes has one fault, which the refusal must name."""

import gzip
import json
import struct
import zipfile
import zlib

import nibabel
import numpy as np
import pytest

from support.inputs import instance, save
from support.processes import segsurf
from support.surfaces import refusal, warnings_of
from support.volumes import LABELS, nifti, ras_affine, write_metaimage, write_nrrd, written


def patched(path, offset, layout, *values):
    data = bytearray(path.read_bytes())
    struct.pack_into(layout, data, offset, *values)
    path.write_bytes(data)
    return path


@pytest.mark.parametrize(
    "words, offset, layout, values",
    [
        ("its datatype is 128", 70, "<h", [128]),
        ("its dim[0] is 9", 40, "<h", [9]),
        ("its vox_offset is", 108, "<f", [1e12]),
        ("the limit is", 42, "<3h", [4000, 4000, 4000]),
        ("of the origin", 292, "<f", [1e7]),
        ("axes are parallel", 280, "<8f", [1, 1, 0, 0, 0, 0.01, 0, 0]),
    ],
)
def test_a_nifti_header(tmp_path, words, offset, layout, values):
    assert words in refusal(patched(written(nifti(), tmp_path / "v.nii"), offset, layout, *values))


@pytest.mark.parametrize(
    "words, offset, layout, value",
    [("its data type is 9", 20, ">i", 9), ("no patient geometry", 28, ">h", 0)],
)
def test_a_freesurfer_header(tmp_path, words, offset, layout, value):
    path = written(nibabel.MGHImage(LABELS.T, ras_affine()), tmp_path / "v.mgh")
    assert words in refusal(patched(path, offset, layout, value))


def test_gzip_data_without_its_checksum(tmp_path):
    (tmp_path / "v.nii.gz").write_bytes(gzip.compress(nifti().to_bytes())[:-6])
    assert "truncated" in refusal(tmp_path / "v.nii.gz")


NRRD = (
    b"NRRD0004\ntype: uint8\ndimension: 3\nsizes: 15 13 9\nspace: LPS\n"
    b"space directions: (1,0,0) (0,1,0) (0,0,1)\n%s\n\n%s"
)
META = b"NDims = 3\nDimSize = 15 13 9\nElementType = MET_UCHAR\n%sElementDataFile = %s\n"
NIFTI = nifti(dtype=np.uint8).to_bytes()[:352]
SKIPPED = b"\7" * 2000


def packed_metaimage(data):
    packed = zlib.compress(data)
    fields = b"CompressedData = True\nCompressedDataSize = %d\n" % len(packed)
    return {"v.mha": META % (fields, b"LOCAL") + packed}


@pytest.mark.parametrize(
    "files_for",
    [
        lambda data: {"v.nii": NIFTI + data},
        lambda data: {"v.nii.gz": gzip.compress(NIFTI + data)},
        lambda data: {"v.nrrd": NRRD % (b"encoding: raw", data)},
        lambda data: {"v.nrrd": NRRD % (b"encoding: raw\nbyteskip: 2000", SKIPPED + data)},
        lambda data: {"v.nrrd": NRRD % (b"encoding: raw\nline skip: 1", SKIPPED + b"\n" + data)},
        lambda data: {"v.nrrd": NRRD % (b"encoding: gzip", gzip.compress(data))},
        lambda data: {"v.nrrd": NRRD % (b"encoding: hex", data.hex("\n", 40).encode())},
        lambda data: {"v.nrrd": NRRD % (b"encoding: text", " ".join(map(str, data)).encode())},
        lambda data: {"v.mha": META % (b"", b"LOCAL") + data},
        lambda data: {"v.mhd": META % (b"HeaderSize = 2000\n", b"v.raw"), "v.raw": SKIPPED + data},
        packed_metaimage,
    ],
)
def test_more_voxels_than_the_header_promises(tmp_path, files_for):
    def with_surplus(surplus):
        files = files_for(LABELS.tobytes() + surplus)
        for name, content in files.items():
            (tmp_path / name).write_bytes(content)
        return tmp_path / next(iter(files))

    assert "passed over" not in warnings_of(with_surplus(b"\r\n"))[1]
    said = warnings_of(with_surplus(LABELS[0].tobytes()))[1]
    assert "1950 bytes of voxels, but its type and sizes make 1755; the rest are passed" in said
    said = refusal(with_surplus(LABELS.tobytes()))
    assert "at least 3510 bytes of voxels, but its type and sizes make 1755" in said


@pytest.mark.parametrize("files", ["LIST\n0\n1\n2\n3\n4\n", "%d 0 4 1\n"])
def test_more_files_of_voxels_than_slices(tmp_path, files):
    for number in range(5):
        (tmp_path / str(number)).write_bytes(b"\1" * 9)
    (tmp_path / "v.mhd").write_text(
        f"NDims = 3\nDimSize = 3 3 3\nElementType = MET_UCHAR\nElementDataFile = {files}"
    )
    said = warnings_of(tmp_path / "v.mhd")[1]
    assert "45 bytes of voxels, but its type and sizes make 27" in said


def test_text_headers(tmp_path):
    text = write_metaimage(tmp_path, fields="BinaryData = False\n")
    assert "BinaryData is False" in refusal(text)
    long = write_nrrd(tmp_path, fields="# a remark\n" * 2_000_000)
    assert "its header is over" in refusal(long)
    layered = write_nrrd(tmp_path, np.stack([LABELS, LABELS], axis=-1))
    assert "values for each voxel" in refusal(layered, "--threshold", "1:")
    assert "expected one label, or 3D Slicer's layers" in refusal(layered)
    other = META.replace(b"MET_UCHAR", b"MET_OTHER") % (b"", b"LOCAL")
    (tmp_path / "other.mha").write_bytes(other + LABELS.tobytes())
    assert "its data type is unknown" in refusal(tmp_path / "other.mha")


def test_more_labels_than_the_limit(tmp_path):
    values = np.arange(41**3, dtype=np.int32).reshape(41, 41, 41)
    assert "labels or" in refusal(written(nifti(values), tmp_path / "v.nii"))


def dcmqi(**entry):
    return json.dumps({"segmentAttributes": [[entry]]})


@pytest.mark.parametrize(
    "words, text",
    [
        ("expected text", dcmqi(labelID=1, SegmentLabel=[1])),
        ("three numbers from 0 to 255", dcmqi(labelID=1, recommendedDisplayRGBValue=[1, 2])),
        ("has no labelID", dcmqi(SegmentLabel="Liver")),
        ("the fault is at byte", '{"labels": {'),
        ("too large", '{"labels": {"Liver": 1e999}}'),
        ("the limit is", " " * (20 << 20)),
    ],
    ids=range(6),
)
def test_a_label_table(tmp_path, words, text):
    (tmp_path / "labels.json").write_text(text)
    volume = written(nifti(), tmp_path / "v.nii")
    assert words in refusal(volume, "--labels", tmp_path / "labels.json")


PLY = """ply
format ascii 1.0
element vertex 4
property float x
property float y
property float z
element face 4
property list uchar int vertex_indices
end_header
0 0 0
9 0 0
0 9 0
0 0 9
3 0 2 1
3 0 1 3
3 0 3 2
3 1 2 3
"""
STL = "solid a\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 9 0 0\nvertex 0 9 0\n"


@pytest.mark.parametrize(
    "name, text, words",
    [
        ("m.ply", PLY.replace("float x", "real x"), "the unknown type 'real'"),
        ("m.ply", PLY.replace("element face", "faces"), "a bad line"),
        ("m.ply", PLY.replace("face 4", "face 0"), "it has no faces"),
        ("m.ply", PLY.replace("9", "0.009"), "expected millimetres"),
        ("m.ply", PLY.replace("ply", "mesh"), "no PLY file"),
        ("m.stl", STL[:-5], "a vertex lacks"),
        ("m.stl", STL, "'endsolid' or 'endloop' is missing"),
    ],
    ids=range(7),
)
def test_a_mesh(tmp_path, name, text, words):
    (tmp_path / name).write_text(text)
    assert words in refusal(tmp_path / name, "--profile", "nurbs")


def test_a_mesh_needs_a_profile_that_fits_surfaces(tmp_path):
    (tmp_path / "m.ply").write_text(PLY)
    assert "it is a mesh already" in refusal(tmp_path / "m.ply")


def test_a_folder_or_zip_file_without_what_is_asked_for(tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in/notes.txt").write_text("nothing")
    assert "holds no NIfTI" in refusal(tmp_path / "in", "--combine")
    assert "no DICOM images" in refusal(tmp_path / "in", "--threshold", "1:")
    (tmp_path / "ct.zip").write_bytes(b"PK\3\4" + bytes(200))
    assert "ZIP file" in refusal(tmp_path / "ct.zip", "--threshold", "1:")


@pytest.mark.parametrize(
    "seed, words", [("0,0,0", "is outside the volume"), ("-20,30,100", "has the value 0")]
)
def test_a_seed_that_hits_nothing(tmp_path, seed, words):
    volume = written(nifti(), tmp_path / "v.nii")
    assert words in refusal(volume, "--threshold", "1:", f"--seed={seed}")


@pytest.mark.parametrize(
    "words, old, new",
    [
        ("'space directions' is missing", b"space directions", b"# directions"),
        ("the limit is", b"sizes: 15 13 9", b"sizes: 4000 4000 900"),
    ],
)
def test_a_nrrd_header(tmp_path, words, old, new):
    path = write_nrrd(tmp_path)
    path.write_bytes(path.read_bytes().replace(old, new))
    assert words in refusal(path)


def test_volumes_of_the_wrong_shape_or_kind(tmp_path):
    flat = nibabel.Nifti1Image(LABELS[4].T, ras_affine())
    assert "expected a 3D volume" in refusal(written(flat, tmp_path / "flat.nii"))
    (tmp_path / "v.mgh").write_bytes(b"text " * 100)
    assert "no FreeSurfer volume" in refusal(tmp_path / "v.mgh")


def test_labels_cannot_name_layers_that_share_values(tmp_path):
    (tmp_path / "labels.json").write_text('{"labels": {"Liver": 1}}')
    entry = "Segment{0}_ID:=S{0}\nSegment{0}_Name:=S{0}\nSegment{0}_Layer:={0}\n"
    names = "".join(entry.format(n) + f"Segment{n}_LabelValue:=1\n" for n in (0, 1))
    layers = np.stack([LABELS == 1, LABELS == 5], axis=-1).astype(np.uint8)
    path = write_nrrd(tmp_path, layers, fields=names)
    assert "cannot tell them apart" in refusal(path, "--labels", tmp_path / "labels.json")


def test_a_reference_without_a_frame_of_reference(tmp_path):
    reference = save(
        instance("1.2.840.10008.5.1.4.1.1.7", FrameOfReferenceUID=""), tmp_path / "r.dcm"
    )
    volume = written(nifti(), tmp_path / "v.nii")
    assert "FrameOfReferenceUID" in refusal(volume, "--reference", reference)


def test_a_sheared_grid_cannot_become_a_seg(tmp_path):
    affine = ras_affine()
    affine[0, 1] = 0.1
    volume = written(nibabel.Nifti1Image(LABELS.T, affine), tmp_path / "v.nii")
    assert "not at right angles" in refusal(volume, "--format", "seg")


def test_too_many_pieces_for_step(tmp_path):
    values = np.zeros((9, 25, 25), np.uint8)
    values[2:6] = np.kron(np.ones((5, 5)), np.pad(np.ones((3, 3)), 1))
    volume = written(nifti(values), tmp_path / "v.nii")
    said = segsurf("convert", volume, "-o", tmp_path / "x.step", status=1).stderr
    assert "cannot serve any segment" in said and "25 pieces" in said


def test_voxels_that_begin_beyond_the_end(tmp_path):
    path = patched(written(nifti(), tmp_path / "v.nii"), 108, "<f", 100_000)
    (tmp_path / "v.nii.gz").write_bytes(gzip.compress(path.read_bytes()))
    assert "truncated" in refusal(tmp_path / "v.nii.gz")


def test_a_zip_entry_of_an_unknown_method(tmp_path):
    with zipfile.ZipFile(tmp_path / "ct.zip", "w") as archive:
        archive.writestr("1.dcm", bytes(500))
    directory = (tmp_path / "ct.zip").read_bytes().index(b"PK\1\2")
    path = patched(patched(tmp_path / "ct.zip", 8, "<h", 77), directory + 10, "<h", 77)
    assert "cannot be unpacked" in refusal(path, "--threshold", "1:")
