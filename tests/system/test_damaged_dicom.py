"""Each of these DICOM files has one thing wrong, and the refusal must name it."""

import copy
import struct

import numpy as np
import pydicom
import pytest
from pydicom.encaps import encapsulate

from support.inputs import Seg, item, save, structure_set, write_series
from support.processes import run, segsurf
from support.surfaces import convert, refusal

RLE, JPEG, JPEG_LS, JPEG_2000, DEFLATED_FRAMES = (
    "1.2.840.10008.1.2." + end for end in ("5", "4.70", "4.80", "4.90", "8.1")
)


def measures(dataset):
    return dataset.SharedFunctionalGroupsSequence[0].PixelMeasuresSequence[0]


def set_last_byte(dataset, value):
    size = dataset.NumberOfFrames * dataset.Rows * dataset.Columns
    dataset.PixelData = dataset.PixelData[: size - 1] + bytes([value]) + dataset.PixelData[size:]


def give_a_frame_its_own_spacing(dataset):
    dataset.PerFrameFunctionalGroupsSequence[3].PixelMeasuresSequence = [item(PixelSpacing=[1, 1])]


@pytest.mark.parametrize(
    "kind, words, damage",
    [
        ("BINARY", "has 3 values", lambda d: measures(d).update({"PixelSpacing": [1, 1, 1]})),
        ("BINARY", "two sizes from", lambda d: measures(d).update({"PixelSpacing": [1e-9, 1]})),
        ("BINARY", "expected one pixel size", give_a_frame_its_own_spacing),
        ("BINARY", "expected 8 or 16", lambda d: d.update({"SegmentationType": "LABELMAP"})),
        ("LABELMAP", "holds the value 9", lambda d: set_last_byte(d, 9)),
        (
            "FRACTIONAL",
            "expected at most 100",
            lambda d: (d.update({"MaximumFractionalValue": 100}), set_last_byte(d, 200)),
        ),
    ],
)
def test_a_segmentation(tmp_path, kind, words, damage):
    seg = Seg(kind=kind)
    damage(seg.dataset)
    assert words in refusal(seg.save(tmp_path / "seg.dcm"))


def with_fragments(path, syntax, fragments):
    """A label map in which each frame is the fragment given."""
    dataset = Seg(kind="LABELMAP").dataset
    dataset.add_new("PixelData", "OB", encapsulate([fragments] * dataset.NumberOfFrames))
    dataset["PixelData"].is_undefined_length = True
    # Not every pydicom knows every syntax. The stand-in's UID is as long.
    stand_in = RLE if syntax == RLE else JPEG
    path.write_bytes(
        save(dataset, path, stand_in)
        .read_bytes()
        .replace(stand_in.encode(), syntax.encode().ljust(len(stand_in), b"\0"))
    )
    return path


@pytest.mark.parametrize(
    "syntax, fragment, words",
    [
        (RLE, bytes(80), "RLE header is malformed"),
        (RLE, struct.pack("<16I", 1, 64, *[0] * 14) + b"\x01\x00\x00\x00", "cannot decode frame"),
        (JPEG, b"\xff\xd8\xff\x01" + bytes(40), "JPEG code stream"),
        (JPEG_LS, b"\xff\xd8\xff\x01" + bytes(40), "JPEG-LS code stream is corrupt"),
        (JPEG_2000, b"\xff\x4f\xff\x51" + bytes(40), "its code stream has"),
        (DEFLATED_FRAMES, b"\xff" * 40, "no deflate stream"),
        (RLE, bytes(1 << 22), "has a fragment of"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_compressed_frame(tmp_path, syntax, fragment, words):
    assert words in refusal(with_fragments(tmp_path / "seg.dcm", syntax, fragment))


@pytest.mark.parametrize("compressor", ["dcmcjpls", "dcmcjpeg"])
def test_a_code_stream_of_another_size(tmp_path, compressor):
    path = Seg(kind="LABELMAP").save(tmp_path / "plain.dcm")
    run(compressor, path, tmp_path / "seg.dcm")
    dataset = pydicom.dcmread(tmp_path / "seg.dcm")
    dataset.Rows, dataset.Columns = dataset.Columns, dataset.Rows
    dataset.save_as(tmp_path / "seg.dcm")
    assert "its code stream has 13 rows" in refusal(tmp_path / "seg.dcm")


@pytest.mark.parametrize(
    "words, damage",
    [
        ("ends inside a fragment", lambda data: data[:-30]),
        ("an item for each fragment", lambda data: data.replace(b"\0\xe0\x50\0", b"\0\xe1\x50\0")),
        ("against TransferSyntaxUID", lambda data: data.replace(b"10008.1.2.5", b"10008.1.2.1")),
    ],
)
def test_the_list_of_fragments(tmp_path, words, damage):
    path = with_fragments(tmp_path / "seg.dcm", RLE, bytes(80))
    path.write_bytes(damage(path.read_bytes()))
    assert words in refusal(path)


def test_a_data_set_that_is_not_deflated_as_it_says(tmp_path):
    path = save(Seg().dataset, tmp_path / "seg.dcm", pydicom.uid.DeflatedExplicitVRLittleEndian)
    data = path.read_bytes()
    path.write_bytes(data[: 144 + struct.unpack("<I", data[140:144])[0]] + b"\xff" * 200)
    assert "not the deflate stream" in refusal(path)


def squares(size=10, kind="CLOSED_PLANAR"):
    corners = [(0, 0), (size, 0), (size, size), (0, size)]
    return [(kind, [(x, y, z) for x, y in corners]) for z in (0, 2, 4)]


@pytest.mark.parametrize(
    "words, rois, damage",
    [
        ("from the origin", {"A": squares(1e7)}, None),
        ("nothing is segmented", {"A": squares(kind="OPEN_PLANAR")}, None),
        ("nothing is segmented", {"A": squares(0)}, None),
        (
            "nothing is segmented: left out, since its contours enclose no pixel centre",
            {"A": [(kind, points * 2) for kind, points in squares()]},
            None,
        ),
        ("StructureSetROISequence", {}, None),
        (
            "occurs twice",
            {"A": squares(), "B": squares()},
            lambda d: d.StructureSetROISequence[1].update({"ROINumber": 1}),
        ),
    ],
)
def test_a_structure_set(tmp_path, words, rois, damage):
    dataset = structure_set(rois)
    if damage:
        damage(dataset)
    assert words in refusal(save(dataset, tmp_path / "rt.dcm"))


@pytest.mark.parametrize(
    "words, change",
    [
        ("differs from the first image's", {"FrameOfReferenceUID": "2.25.9"}),
        ("ModalityLUTSequence", {"ModalityLUTSequence": [item(ModalityLUTType="HU")]}),
    ],
)
def test_one_image_of_a_series(tmp_path, words, change):
    seg = Seg()
    path = write_series(tmp_path / "ct", seg, 500 * seg.masks[0].astype(int))[4]
    image = pydicom.dcmread(path)
    image.update(change)
    image.save_as(path)
    assert words in refusal(tmp_path / "ct", "--threshold", "200:")


def points_of(dataset):
    return dataset.SurfaceSequence[0].SurfacePointsSequence[0]


@pytest.mark.parametrize(
    "words, damage",
    [
        ("a multiple of 12", lambda d: points_of(d).update({"PointCoordinatesData": bytes(16)})),
        (
            "finite coordinates",
            lambda d: points_of(d).update(
                {"PointCoordinatesData": np.full(3, np.nan, "<f4").tobytes()}
            ),
        ),
        ("occurs twice", lambda d: d.SurfaceSequence.append(copy.deepcopy(d.SurfaceSequence[0]))),
        ("expected a surface", lambda d: d.pop("SurfaceSequence")),
    ],
)
def test_a_surface_segmentation(tmp_path, words, damage):
    result = convert(Seg().save(tmp_path / "seg.dcm"))
    damage(result)
    result.save_as(tmp_path / "damaged.dcm")
    done = segsurf("convert", tmp_path / "damaged.dcm", "-o", tmp_path / "x.stl", status=3)
    assert words in done.stderr and not (tmp_path / "x.stl").exists()


def test_a_series_with_a_shifted_image_or_one_bit(tmp_path):
    seg = Seg()
    seg.origins[4] += 2 * seg.across
    write_series(tmp_path / "ct", seg, 500 * seg.masks[0].astype(int))
    assert "one straight stack" in refusal(tmp_path / "ct", "--threshold", "200:")
    bits = {"BitsAllocated": 1, "BitsStored": 1, "HighBit": 0}
    write_series(tmp_path / "bits", Seg(), 500 * seg.masks[0].astype(int), **bits)
    assert "expected 8 or 16" in refusal(tmp_path / "bits", "--threshold", "200:")


def test_a_structure_set_of_two_frames_of_reference(tmp_path):
    dataset = structure_set({"A": squares()})
    del dataset.StructureSetROISequence[0].ReferencedFrameOfReferenceUID
    dataset.ReferencedFrameOfReferenceSequence = [
        item(FrameOfReferenceUID=uid) for uid in ("2.25.1", "2.25.2")
    ]
    assert "several frames of reference" in refusal(save(dataset, tmp_path / "rt.dcm"))


def test_a_result_without_a_study_or_with_an_unreadable_profile(tmp_path):
    source = Seg().save(tmp_path / "seg.dcm")
    result = convert(source)
    for element in result.iterall():
        if element.keyword == "AlgorithmParameters":
            element.value = element.value.replace("simplify=true", "simplify=some")
    del result.StudyInstanceUID
    result.save_as(tmp_path / "damaged.dcm")
    verified = segsurf("verify", tmp_path / "damaged.dcm", "--against", source, status=3)
    assert "cannot read the profile of segment" in verified.stderr
    assert "expected a UID" in refusal(tmp_path / "damaged.dcm", "--format", "report")


def jpeg_2000_start(tile_side):
    """The first marker segment of a code stream for 15 by 13 bytes, and nothing that decodes."""
    sizes = struct.pack(">HH8IH3B", 41, 0, 15, 13, 0, 0, tile_side, tile_side, 0, 0, 1, 7, 1, 1)
    return b"\xff\x4f\xff\x51" + sizes + bytes(41)


@pytest.mark.parametrize("tile_side, words", [(4, "tiles are under 16"), (16, "is corrupt")])
def test_a_jpeg_2000_stream_with_a_good_size(tmp_path, tile_side, words):
    path = with_fragments(tmp_path / "seg.dcm", JPEG_2000, jpeg_2000_start(tile_side))
    assert words in refusal(path)


def test_a_jpeg_stream_with_a_good_size(tmp_path):
    start = b"\xff\xd8\xff\xc3" + struct.pack(">HBHH4B", 11, 8, 13, 15, 1, 1, 0x11, 0) + b"\xff\xd9"
    assert "is corrupt" in refusal(with_fragments(tmp_path / "seg.dcm", JPEG, start))


def test_data_after_the_last_frame(tmp_path):
    seg = Seg(kind="LABELMAP")
    seg.dataset.PixelData += b"\1" * 40
    assert "after its last frame" in refusal(seg.save(tmp_path / "seg.dcm"))


def test_contours_that_are_not_flat(tmp_path):
    twisted = [("CLOSED_PLANAR", [(0, 0, 0), (20, 0, 9), (20, 20, 0), (0, 20, 9)])]
    assert "can be filled" in refusal(save(structure_set({"A": twisted}), tmp_path / "rt.dcm"))
