"""Writes a first corpus for each target into the folder that is named."""

import socket
import json
import sys
import zipfile
import zlib
from pathlib import Path

import nibabel
import numpy as np
from pydicom.encaps import encapsulate

import test_seg_inputs as kinds
from support import wire
from support.inputs import Seg, item, save, structure_set, write_series
from support.processes import ROOT, run, segsurf

CARET = b'<LabelTable><Label Key="1" Red="1" Green="0" Blue="0"><![CDATA[a]]></Label></LabelTable>'
MASKS = [np.arange(30).reshape(2, 3, 5) % 3 == n for n in (1, 2)]


def segmentation(folder):
    for kind in ("BINARY", "LABELMAP", "FRACTIONAL"):
        Seg(MASKS, kind, MaximumFractionalValue=1).save(folder / kind)
    for number, command in enumerate(
        ["dcmconv +ti -e", "dcmconv +tb", "dcmconv +td", "dcmcrle", "dcmcjpls", "dcmcjpeg +e1"]
    ):
        run(*command.split(), folder / "FRACTIONAL", folder / str(number))
    packers = {
        "5": kinds.run_lengths,
        "4.90": kinds.jpeg_2000,
        "8.1": lambda pixels: zlib.compress(kinds.packed_bits(pixels))[2:-4],
    }
    for syntax, pack in packers.items():
        seg = Seg(MASKS)
        seg.dataset.PixelData = encapsulate([pack(pixels) for _, _, pixels in seg.frames])
        seg.dataset["PixelData"].is_undefined_length = True
        data = save(seg.dataset, folder / "packed").read_bytes()
        uid = f"1.2.840.10008.1.2.{syntax}".encode().ljust(22, b"\0")
        meta = b"\2\0\x10\0UI\x16\0" + uid
        (folder / f"packed{syntax}").write_bytes(
            data[:132] + meta + data[data.index(b"\x08\0\x16\0UI") :]
        )
    triangles = [("CLOSED_PLANAR", [(0, 0, z), (5, 0, z), (5, 5, z)]) for z in (0, 2, 6)]
    save(structure_set({"A": triangles, "B": [("POINT", [(0, 0, 0)])]}), folder / "rt")


def surfaces(folder):
    segsurf("convert", Seg([MASKS[0][:1, :1]]).save(folder / "seg"), "-o", folder / "a.dcm")
    for number, sequence in enumerate(["(0066,0026)", "(0066,0027)", "(0066,0028)", "(0066,0034)"]):
        (folder / str(number)).write_bytes((folder / "a.dcm").read_bytes())
        run(
            "dcmodify",
            "-nb",
            "-i",
            f"(0066,0002)[0].(0066,0013)[0].{sequence}[0].(0066,0040)=1\\2\\3\\4\\5",
            folder / str(number),
        )


def association(folder):
    with socket.create_server(("127.0.0.1", 0)) as server:
        with wire.Link(socket.create_connection(server.getsockname())) as link:
            context = wire.item(
                0x20,
                b"\1\0\0\0" + wire.item(0x30, wire.COMMITMENT) + wire.item(0x40, wire.IMPLICIT),
            )
            link.write_pdu(1, wire.negotiation("A", "B", context))
            report = item(
                TransactionUID="1.2",
                FailedSOPSequence=[item(FailureReason=1)],
                ReferencedSOPSequence=[item(ReferencedSOPInstanceUID="1.3")],
            )
            for field in (wire.STORE, wire.EVENT_REPORT):
                link.send(
                    wire.encode(report),
                    CommandField=field,
                    MessageID=1,
                    EventTypeID=1,
                    AffectedSOPClassUID=wire.COMMITMENT,
                    AffectedSOPInstanceUID="1.2",
                )
            link.write_pdu(5, bytes(4))
        (folder / "talk").write_bytes(server.accept()[0].makefile("rb").read())


def text(folder):
    example = (ROOT / "config/segsurf.example.yaml").read_text().replace("\n#  ", "\n ")
    seeds = [
        b"c" + example.encode(),
        b"crules: [{match: {Modality: [a, '!b', {not: c}], sender_address: 1.2.3.4/8}}]",
        b'l{"segmentAttributes": [[{"labelID": 1, "SegmentLabel": "a",'
        b' "recommendedDisplayRGBValue": [1, 2, 3],'
        b' "SegmentedPropertyTypeCodeSequence": {"CodeValue": "1"}}]]}',
        b'l{"labels": {"0": "a", "kidney_left": 2, "whole": [1, 2]}}',
        b'l# snap\n1 255 0 0 1 1 1 "liver tumor"\n2 rib_left_1 1 2 3 4\n',
        b'lLabelValue,Name,Color_R,Color_G,Color_B,Type_CodeValue\n1,"a,b",1,2,3,4\n',
        b"l" + CARET,
        b"l" + "1 a 1 2 3 4\r\n".encode("utf-16"),
        b"s\1\0\1\2\0\0\1\1\nSegment0_ID\na\nSegment0_Layer\n1\nSegment0_LabelValue\n1\n"
        b"Segment0_Color\n0 1 0\n"
        b"Segment0_Tags\nTerminologyEntry:a~SCT^1^b~SCT^2^c~^^~d~^^~^^|",
        b"x\\ISO 2022 IR 87\n\x1b$B;3ED\x1b(B",
        b"xGB18030\n\xcd\xf5",
        b"x\\ISO 2022 IR 149\n\x1b$)C\xc8\xab",
    ]
    for number, seed in enumerate(seeds):
        (folder / str(number)).write_bytes(seed)


def files(folder):
    values = MASKS[0].astype(np.int16) + 2 * MASKS[1]
    for number, kind in enumerate([nibabel.Nifti1Image, nibabel.Nifti2Image]):
        image = kind(values / (1 + number), np.diag([1, 2, 3, 1]), dtype=np.int16)
        image.header.set_qform(np.eye(4), 1)
        image.header.extensions.append(nibabel.nifti1.Nifti1Extension(0, CARET))
        image.to_filename(folder / f"{number}.nii")
    image.to_filename(folder / "packed.nii.gz")
    nibabel.MGHImage(values.astype(np.int16), np.eye(4)).to_filename(folder / "a.mgh")
    seg = Seg([MASKS[0][:1, :1]])
    for extension in ("stl", "ply"):
        segsurf("convert", seg.save(folder / "seg"), "-o", folder / f"a.{extension}")
    with zipfile.ZipFile(folder / "a.zip", "w") as archive:
        for image in write_series(folder.parent / "ct", Seg(MASKS), values):
            archive.write(image, image.name)
            image.unlink()
    (folder.parent / "ct").rmdir()
    texts = [
        "solid a\nfacet normal 0 0 1 outer loop vertex 0 0 0 vertex 1 0 0 vertex 0 1 0 "
        "endloop\nendsolid",
        "ply\nformat ascii 1.0\nelement vertex 3\nproperty float x\nproperty float y\n"
        "property float z\nelement face 1\nproperty list uchar int vertex_indices\nend_header\n"
        "0 0 0 1 0 0 0 1 0 4 0 1 2 1",
        'NRRD0004\nspace units: "mm" "m" "microns"\ndata file: a.raw\n\n',
        "ObjectType = Image\nDistanceUnits = um\nElementDataFile = LOCAL\n",
    ]
    for number, content in enumerate(texts):
        (folder / f"text{number}").write_text(content)


def planes(folder):
    for seed in range(8):
        (folder / str(seed)).write_bytes(np.random.RandomState(seed).bytes(40 * seed + 10))


def http(folder):
    place = {"segment": 1, "centre": [1, 2.5, -3], "radius": 4}
    edits = [
        {"tool": "pull", **place, "drag": [0, 0, 1]},
        {"tool": "cut_plane", **place, "towards": [0, 1, 0]},
        {"tool": "rename", "segment": 2, "label": "Lébér"},
        {"tool": "recolour", "segment": 2, "colour": "#a0B1c2"},
        {"tool": "undo"},
    ]
    body = json.dumps({"edits": edits})
    post = "POST /api/jobs/1/edits HTTP/1.1\r\nHost: [::1]:80\r\nContent-Type: application/json\r\n"
    requests = [
        "GET /api/jobs?q=job+1+%C3%84+2026-01-31+09:30+%231+2.25 HTTP/1.1\r\nHost: localhost\r\n"
        "Origin: http://localhost\r\nSec-Fetch-Site: same-origin\r\nAuthorization: YTpi\r\n"
        "X-Forwarded-Preferred-Username: anna\r\nX-Forwarded-Groups: a, staff\r\n\r\n",
        f"{post}Expect: 100-continue\r\nContent-Length: {len(body)}\r\n\r\n{body}",
        f"{post}Transfer-Encoding: chunked\r\n\r\n{len(body):x}\r\n{body}\r\n0\r\n\r\n",
        "POST /dicom-web/studies HTTP/1.1\r\nHost: localhost\r\nContent-Length: 44\r\n"
        'Content-Type: multipart/related; boundary="B"\r\n\r\n'
        "--B\r\nContent-Type: a/b; c=d\r\n\r\ndata\r\n--B--\r\n",
    ]
    for number, request in enumerate(requests):
        (folder / str(number)).write_bytes(request.encode())


for write in (segmentation, surfaces, association, text, files, planes, http):
    corpus = Path(sys.argv[1]) / write.__name__
    corpus.mkdir(parents=True, exist_ok=True)
    write(corpus)
