"""Each kind of SEG converts losslessly, or is refused by name."""

import copy
import io
import json
import random
import resource
import struct
import zlib

import numpy as np
import pydicom
import pytest
from PIL import Image
from pydicom.encaps import encapsulate
from scipy.spatial.transform import Rotation

from support.inputs import Seg, item, organs, save
from support.node import Node
from support.processes import SANITIZED, run, segsurf
from support.surfaces import assert_conformant, assert_lossless, convert
from support.wire import EXPLICIT, MockPacs, Sender, encode

TURNED = Rotation.from_rotvec([0.3, -0.9, 0.5]).as_matrix()


def check(seg, tmp_path, *options):
    result = convert(seg.save(tmp_path / "seg.dcm"), "--report", tmp_path / "report.json", *options)
    assert_lossless(result, seg)
    assert_conformant(tmp_path / "out.dcm")
    return result, json.loads((tmp_path / "report.json").read_text())


def fractional():
    seg = Seg(kind="FRACTIONAL", MaximumFractionalValue=100)
    seg.set_frames([(n, plane, np.where(pixels, 50, 49)) for n, plane, pixels in seg.frames])
    return seg


@pytest.mark.parametrize(
    "options",
    [
        {"axes": TURNED},
        {"origins": [(0, 0.4 * z, 2 * z) for z in range(9)]},
        {"origins": [(0, 0, z) for z in (0, 2, 4.3, 6, 8.2, 10, 11.8, 14, 16)]},
        {"origins": [(0, 0, -2 * z) for z in range(9)]},
        {"masks": [organs()[0][4:5]]},
        {"masks": [organs()[0], organs()[0] | organs()[1]], "SegmentsOverlap": "NO"},
        {"masks": [organs()[0] & (np.arange(9) != 4)[:, None, None]]},
        {"kind": "LABELMAP"},
    ],
    ids=["oblique", "tilted", "uneven", "descending", "single", "overlap", "omitted", "labelmap"],
)
def test_frames_are_placed_by_position(tmp_path, options):
    seg = Seg(**options)
    seg.set_frames(random.Random(1).sample(seg.frames, len(seg.frames)))
    check(seg, tmp_path)


def test_groups_may_be_per_frame_and_frames_may_repeat(tmp_path):
    seg = Seg()
    seg.set_frames(seg.frames + seg.frames[:2])
    for groups in seg.dataset.PerFrameFunctionalGroupsSequence:
        groups.update(copy.deepcopy(seg.dataset.SharedFunctionalGroupsSequence[0]))
    del seg.dataset.SharedFunctionalGroupsSequence
    assert "repeat" in check(seg, tmp_path)[1]["warnings"][0]


def test_a_fraction_counts_from_the_threshold_up(tmp_path):
    check(fractional(), tmp_path)
    said = segsurf(
        "convert",
        tmp_path / "seg.dcm",
        "-o",
        tmp_path / "x.dcm",
        "--set",
        "fractional_threshold=0.51",
        status=3,
    ).stderr
    assert "nothing is segmented" in said


def test_a_16_bit_label_map_with_gaps_and_a_palette(tmp_path):
    seg = Seg(kind="LABELMAP")
    seg.dataset.update(
        {
            "BitsAllocated": 16,
            "BitsStored": 16,
            "HighBit": 15,
            "PhotometricInterpretation": "PALETTE COLOR",
        }
    )
    for segment in seg.dataset.SegmentSequence:
        segment.SegmentNumber *= 300
        del segment.RecommendedDisplayCIELabValue
    for colour, lit in (("Red", 300), ("Green", 600), ("Blue", 0)):
        seg.dataset.add_new(f"{colour}PaletteColorLookupTableDescriptor", "US", [601, 0, 16])
        table = np.where(np.arange(601) == lit, 65535, 0).astype("<u2")
        seg.dataset.add_new(f"{colour}PaletteColorLookupTableData", "OW", table.tobytes())
    seg.set_frames([(None, plane, 300 * pixels) for _, plane, pixels in seg.frames])
    segments = check(seg, tmp_path)[1]["segments"]
    assert [(s["source_number"], s["colour"]) for s in segments] == [
        (300, "#ff0000"),
        (600, "#00ff00"),
    ]


@pytest.mark.parametrize(
    "make, command",
    [
        (Seg, "dcmconv +ti"),
        (Seg, "dcmconv +tb"),
        (Seg, "dcmconv +td"),
        (Seg, "dcmconv -F"),
        (fractional, "dcmcrle"),
        (fractional, "dcmcjpls"),
        (fractional, "dcmcjpeg +e1"),
        (fractional, "gdcmconv --j2k"),
    ],
)
def test_other_tools_transfer_syntaxes(tmp_path, make, command):
    seg = make()
    run(*command.split(), seg.save(tmp_path / "plain.dcm"), tmp_path / "packed.dcm")
    assert_lossless(convert(tmp_path / "packed.dcm"), seg)


def packed_bits(pixels):
    return np.packbits(pixels, bitorder="little").tobytes()


def run_lengths(pixels):
    return struct.pack("<16I", 1, 64, *[0] * 14) + b"".join(
        bytes([0, b]) for b in packed_bits(pixels)
    )


def jpeg_2000(pixels):
    out = io.BytesIO()
    Image.fromarray(pixels.astype(np.uint8)).save(out, "JPEG2000", num_resolutions=2)
    return out.getvalue()[out.getvalue().index(b"\xff\x4f\xff\x51") :]


@pytest.mark.parametrize(
    "syntax, pack",
    [
        ("1.2.840.10008.1.2.5", run_lengths),
        ("1.2.840.10008.1.2.4.90", jpeg_2000),
        ("1.2.840.10008.1.2.8.1", lambda pixels: zlib.compress(packed_bits(pixels))[2:-4]),
    ],
)
def test_compressed_single_bits_over_the_network(start, syntax, pack):
    seg, pacs = Seg(), start(MockPacs)
    seg.dataset.PixelData = encapsulate([pack(pixels) for _, _, pixels in seg.frames])
    seg.dataset["PixelData"].is_undefined_length = True
    node = start(Node, destinations={"pacs": pacs.address()})
    with Sender(node.port, syntax=syntax) as sender:
        assert sender.store(encode(seg.dataset, EXPLICIT)) == 0
    node.wait_for_states("delivered")
    assert_lossless(pacs.stored[0], seg)


def test_a_sloppy_file_converts_with_warnings(tmp_path):
    seg = Seg([organs()[0], np.zeros_like(organs()[0]), organs()[1]])
    seg.dataset.SegmentSequence[0] = item(SegmentNumber=1)
    seg.dataset.SharedFunctionalGroupsSequence[0].PixelMeasuresSequence[0].SpacingBetweenSlices = 0
    del seg.dataset.NumberOfFrames
    result, report = check(seg, tmp_path)
    assert [segment.SegmentNumber for segment in result.SegmentSequence] == [1, 2]
    for words in ("NumberOfFrames", "SpacingBetweenSlices", "empty", "no label"):
        assert words in " ".join(report["warnings"])


@pytest.mark.parametrize(
    "charset, label",
    [
        ("ISO_IR 100", "Läsion"),
        ("ISO_IR 192", "<b>肝</b>"),
        ("GB18030", "肝脏"),
        (["", "ISO 2022 IR 87"], "肝臓"),
        (["", "ISO 2022 IR 149"], "간"),
        ("ISO_IR 144", "Печень"),
    ],
)
def test_text_survives_in_its_character_set(tmp_path, charset, label):
    seg = Seg(SpecificCharacterSet=charset, PatientName=label)
    seg.dataset.SegmentSequence[0].SegmentLabel = label
    result = convert(seg.save(tmp_path / "seg.dcm"), "--report", tmp_path / "report.json")
    assert result.SpecificCharacterSet == charset
    assert result.SegmentSequence[0].SegmentLabel == result.PatientName == label
    assert json.loads((tmp_path / "report.json").read_text())["segments"][0]["label"] == label


def assert_refused(path, words):
    def cap_memory():
        if not SANITIZED:
            resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))

    output = path.parent / "out.dcm"
    assert words in segsurf("convert", path, "-o", output, status=3, preexec_fn=cap_memory).stderr
    assert not output.exists()


def frame(dataset):
    return dataset.PerFrameFunctionalGroupsSequence[1]


@pytest.mark.parametrize(
    "words, damage",
    [
        ("ImagePositionPatient", lambda d: frame(d).pop("PlanePositionSequence")),
        ("FrameOfReferenceUID", lambda d: d.pop("FrameOfReferenceUID")),
        ("slide microscopy", lambda d: d.update({"ImageOrientationSlide": [0, 1, 0, 1, 0, 0]})),
        ("SOPClassUID", lambda d: d.update({"SOPClassUID": "1.2.840.10008.5.1.4.1.1.66.8"})),
        (
            "parallel",
            lambda d: frame(d).update(
                {"PlaneOrientationSequence": [item(ImageOrientationPatient=[1, 0, 0, 0, 0, 1])]}
            ),
        ),
        ("nothing is segmented", lambda d: d.update({"PixelData": bytes(len(d.PixelData))})),
        ("PixelData", lambda d: d.update({"PixelData": d.PixelData[:-20]})),
        ("PixelData", lambda d: d.update({"PixelData": d.PixelData * 2})),
        ("NumberOfFrames", lambda d: d.update({"NumberOfFrames": 3})),
        ("NumberOfFrames", lambda d: d.update({"NumberOfFrames": 2_000_000_000})),
        ("Rows", lambda d: d.update({"Rows": 65535, "Columns": 65535})),
        (
            "limit",
            lambda d: frame(d)
            .PlanePositionSequence[0]
            .update({"ImagePositionPatient": [-20, 30, 90000]}),
        ),
        ("ReferencedSegmentNumber", lambda d: d.SegmentSequence.pop()),
        ("occurs twice", lambda d: d.SegmentSequence[1].update({"SegmentNumber": 1})),
    ],
)
def test_each_refusal_names_its_cause(tmp_path, words, damage):
    seg = Seg()
    damage(seg.dataset)
    assert_refused(seg.save(tmp_path / "seg.dcm"), words)


@pytest.mark.parametrize("content", [b"", b"plain text\n" * 50])
def test_what_is_not_dicom_is_refused(tmp_path, content):
    (tmp_path / "x.dcm").write_bytes(content)
    assert_refused(tmp_path / "x.dcm", "not a DICOM file")


@pytest.mark.parametrize(
    "words, pieces",
    [
        (
            "nested more than",
            [b"\x08\x00\x15\x11SQ\0\0\xff\xff\xff\xff\xfe\xff\x00\xe0\xff\xff\xff\xff"] * 10_000,
        ),
        ("limit", [b"\x09\x00\x01\x10OB\0\0\0\0\0\xf0", *[bytes(1 << 20)] * 8]),
    ],
    ids=["nesting", "length"],
)
def test_deflating_hides_nothing_from_the_limits(tmp_path, words, pieces):
    path = save(Seg().dataset, tmp_path / "x.dcm", pydicom.uid.DeflatedExplicitVRLittleEndian)
    data = path.read_bytes()
    meta_end = 144 + struct.unpack("<I", data[140:144])[0]
    path.write_bytes(data[:meta_end] + zlib.compress(b"".join(pieces))[2:-4])
    assert_refused(path, words)
