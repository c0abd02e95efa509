"""Each type and syntax that highdicom and dcmqi write."""

import json

import highdicom
import numpy as np
import pydicom
import pytest
from pydicom import uid
from pydicom.sr.codedict import codes

from support.inputs import Seg, organs, write_series
from support.processes import run
from support.surfaces import assert_conformant, assert_lossless, convert

# JPEG 2000 needs frames of 32 pixels a side. These are no whole number of bytes.
SEG = Seg([np.pad(mask, [(0, 0), (9, 11), (10, 10)]) for mask in organs()])
LABELS = (SEG.masks[0] + 2 * SEG.masks[1]).astype(np.uint8)
NATIVE = [uid.ExplicitVRLittleEndian, uid.ImplicitVRLittleEndian, uid.JPEG2000Lossless]
CASES = [
    (kind, syntax)
    for kind in ("BINARY", "FRACTIONAL", "LABELMAP")
    for syntax in NATIVE + [uid.RLELossless, uid.JPEGLSLossless] * (kind != "BINARY")
]


@pytest.mark.parametrize("kind, syntax", CASES)
def test_highdicom(tmp_path, kind, syntax):
    images = [
        pydicom.dcmread(path) for path in write_series(tmp_path / "ct", SEG, LABELS.astype(int))
    ]
    segments = [
        highdicom.seg.SegmentDescription(n, f"Part {n}", codes.SCT.Organ, codes.SCT.Liver, "MANUAL")
        for n in (1, 2)
    ]
    highdicom.seg.Segmentation(
        images,
        LABELS,
        kind,
        segments,
        highdicom.UID(),
        2,
        highdicom.UID(),
        1,
        "Maker",
        "Model",
        "1",
        "1",
        transfer_syntax_uid=syntax,
    ).save_as(tmp_path / "seg.dcm")
    assert_lossless(convert(tmp_path / "seg.dcm"), SEG)
    assert_conformant(tmp_path / "out.dcm")


@pytest.mark.parametrize(
    "options",
    [
        [],
        ["--skip", "0"],
        ["--compress", "deflate"],
        ["--segmentationType", "labelmap"],
        ["--segmentationType", "labelmap", "--compress", "deflate"],
    ],
)
def test_dcmqi(tmp_path, options):
    write_series(tmp_path / "ct", SEG, LABELS.astype(int))
    (tmp_path / "v.nrrd").write_bytes(
        b"NRRD0004\ntype: uchar\ndimension: 3\nspace: left-posterior-superior\nsizes: 35 33 9\n"
        b"space directions: (0.75,0,0) (0,0.5,0) (0,0,2)\nspace origin: (-20,30,100)\n"
        b"encoding: raw\n\n" + LABELS.tobytes()
    )
    tissue = {"CodeValue": "85756007", "CodingSchemeDesignator": "SCT", "CodeMeaning": "Tissue"}
    (tmp_path / "m.json").write_text(
        json.dumps(
            {
                "SeriesDescription": "Parts",
                "SeriesNumber": "2",
                "InstanceNumber": "1",
                "segmentAttributes": [
                    [
                        {
                            "labelID": n,
                            "SegmentLabel": f"Part {n}",
                            "SegmentAlgorithmType": "MANUAL",
                            "SegmentedPropertyCategoryCodeSequence": tissue,
                            "SegmentedPropertyTypeCodeSequence": tissue,
                        }
                        for n in (1, 2)
                    ]
                ],
            }
        )
    )
    run(
        "itkimage2segimage",
        "--inputImageList",
        "v.nrrd",
        "--inputDICOMDirectory",
        "ct",
        "--inputMetadata",
        "m.json",
        "--outputDICOM",
        "seg.dcm",
        *options,
        cwd=tmp_path,
    )
    assert_lossless(convert(tmp_path / "seg.dcm"), SEG)
    assert_conformant(tmp_path / "out.dcm")
