"""A node that sends pictures, reports, voxels and contours beside the surfaces."""

import collections
import io
import json
import re
import time
import zipfile

import numpy as np
import pydicom
import pytest
from PIL import Image

from support.api import Api
from support.inputs import Seg, ball_seg, save
from support.node import Node
from support.peers import Orthanc, StoreScp, make_certificate
from support.processes import ROOT, run, segsurf
from support.studies import Study, content, number, text_of_pdf, voxels_of
from support.web_peers import multipart
from support.wire import MockPacs

PLUGINS = ["/usr/share/orthanc/plugins/libOrthancDicomWeb.so"]
REPORT = "1.2.840.10008.5.1.4.1.1.88.22"


def slices_in(folder):
    return sorted(path.name for path in folder.glob("*/model_slice*"))


def test_orthanc_takes_and_shows_them_and_sending_them_back_starts_nothing(start, tmp_path):
    node = start(Node)
    pacs = start(Orthanc, node.port, (ROOT / "docker/forward.lua").read_text())
    outputs = ["surface", "pictures", "cine", "report", "encapsulated_pdf", "seg", "rtstruct"]
    node.reload(
        destinations={"pacs": pacs.address(commitment=True, outputs=outputs)},
        images={key: pacs.address()[key] for key in ("ae_title", "host", "port")},
        rules=[{"distances": [["tum*", "liver"]], "review": True}],
    )
    study = Study(tmp_path)
    for path in (*study.images, study.file):
        pacs.request("/instances", path.read_bytes())
    node.wait_for_states("held")
    node.command("jobs", "approve", 1)
    node.wait_until(lambda: node.log.count("our own output came back") == 3)
    node.wait_for_states("committed")
    assert len(list(node.data.glob("inputs/*"))) == 1
    series = collections.defaultdict(list)
    for name, each in zip(json.loads(pacs.request("/instances")), pacs.instances()):
        series[each.get("SeriesDescription", "").split(":")[0]].append((name, each))
    counts = {"Pictures": 32, "Turn": 1, "Report": 1, "PDF": 1, "Voxels": 1, "Contours": 1}
    assert {title: len(series[title]) for title in counts} == counts
    name, picture = series["Pictures"][0]
    preview = Image.open(io.BytesIO(pacs.request(f"/instances/{name}/preview")))
    assert np.array_equal(preview, picture.pixel_array)
    assert pacs.request(f"/instances/{series['Turn'][0][0]}/frames/23/preview")[1:4] == b"PNG"
    text = text_of_pdf(pacs.request(f"/instances/{series['PDF'][0][0]}/pdf"), tmp_path)
    assert (
        re.search(r"Approved by \S+ .*on \d{4}-\d\d-\d\d at", text)
        and "Tumour to Liver: 4.0 mm" in text
    )
    assert number(series["Report"][0][1], "Distance") == pytest.approx(4, abs=0.1)
    assert np.array_equal(voxels_of(series["Voxels"][0][1], study.seg), study.seg.masks)


@pytest.mark.parametrize("name", ["seg", "rtstruct"])
def test_our_own_is_known_by_its_content_and_an_edited_copy_is_new_work(node, tmp_path, name):
    node.send(Study(tmp_path).file)
    node.wait_for_states("delivered")
    ours = pydicom.dcmread(io.BytesIO(Api(node).get(f"jobs/1/download/{name}")))
    ours.PatientName, ours.SOPInstanceUID = "Corrected^Name", "2.25.99"
    node.send(save(ours, tmp_path / "back.dcm"), options=["--propose-implicit"])
    body = multipart((tmp_path / "back.dcm").read_bytes())
    kind = {"Content-Type": 'multipart/related; type="application/dicom"; boundary=B'}
    assert b"2.25.99" in Api(node).request("POST", "/dicom-web/studies", body, kind)
    assert len(node.jobs()) == len(list(node.data.glob("inputs/*"))) == 1
    copies = [pydicom.dcmread(tmp_path / "back.dcm") for _ in range(4)]
    copies[0].FrameOfReferenceUID = "2.25.12"
    if name == "seg":
        copies[1].PixelData = bytes([ours.PixelData[0] ^ 1]) + ours.PixelData[1:]
        copies[2].SegmentSequence[0].SegmentedPropertyTypeCodeSequence[0].CodeValue = "64033007"
        for groups in copies[3].PerFrameFunctionalGroupsSequence:
            groups.PlanePositionSequence[0].ImagePositionPatient[2] += 0.5
    else:
        del copies[1].ROIContourSequence[0].ContourSequence[0]
        copies[2].RTROIObservationsSequence[0].RTROIInterpretedType = "GTV"
        copies[3].StructureSetROISequence[0].ROIName = "Spleen"
    for n, copy in enumerate(copies):
        copy.SOPInstanceUID = f"2.25.10{n}"
        node.send(save(copy, tmp_path / "edited.dcm"))
    node.wait_for_states(*["delivered"] * 5)


@pytest.mark.parametrize("way", ["move", "wado"])
def test_key_slices_come_by_c_move_and_wado_rs_and_the_rest_without(start, tmp_path, way):
    node = start(Node)
    pacs = start(Orthanc, node.port, Plugins=PLUGINS)
    source = {"url": f"http://127.0.0.1:{pacs.settings['HttpPort']}/dicom-web"}
    if way == "move":
        source = {"ae_title": "PACS", "host": "127.0.0.1", "port": pacs.port, "method": "move"}
    node.reload(
        images=source, destinations={"files": {"folder": str(tmp_path / "out"), "outputs": ["png"]}}
    )
    study = Study(tmp_path)
    node.send(study.file)
    [job] = node.wait_for_states("delivered")
    assert "the source images are not used" in job["deliveries"][0]["reason"]
    assert len(list(tmp_path.glob("out/*/*.png"))) == 6
    for path in study.images:
        pacs.request("/instances", path.read_bytes())
    node.command("jobs", "retry", 1)
    node.wait_until(lambda: len(slices_in(tmp_path / "out")) == 2)
    assert Api(node).post("jobs/1/images")["modality"] == "CT"


def test_forwarded_images_are_awaited_and_kept_within_their_limits(start, tmp_path):
    files = {"folder": str(tmp_path / "out"), "outputs": ["png"]}
    node = start(Node, node={"other_classes": "keep", "keep_mb": 1}, destinations={"files": files})
    study = Study(tmp_path)
    node.send(*study.images[:5], study.file, *study.images[5:])
    node.wait_for_states("delivered")
    assert len(slices_in(tmp_path / "out")) == 2
    assert 'received_total{outcome="kept"} 14' in node.get("/metrics")[1]
    large = Study(
        tmp_path / "large", Seg([np.ones((5, 320, 320), bool)]), SeriesInstanceUID="2.25.8"
    )
    node.send(*large.images)
    kept = list(node.data.glob("images/*/*"))
    assert sorted(path.stem for path in kept) == sorted(large.uids), "the older series gave way"
    node.stop()
    node.configure(node={"keep_hours": 0.0001})
    node.start()
    node.wait_until(lambda: not list(node.data.glob("images/*")))


def test_an_output_that_cannot_be_made_or_is_refused_stops_no_other(start, tmp_path):
    pacs = start(MockPacs, refuses=[REPORT])
    patch = {"base": "nurbs", "box_mm": "-20,30,113,5,60,130"}
    outputs = ["seg", "report", "surface"]
    node = start(
        Node,
        destinations={
            "pacs": pacs.address(outputs=outputs),
            "files": {"folder": str(tmp_path / "out"), "outputs": outputs},
        },
        profiles={"patch": patch},
        rules=[{"profile": "patch", "segments": ["Liver"]}],
    )
    node.send(ball_seg().save(tmp_path / "seg.dcm"))
    node.wait_until(
        lambda: [each["state"] for job in node.jobs() for each in job["deliveries"]]
        == ["failed"] * 2
    )
    reasons = {each["destination"]: each["reason"] for each in node.job(1)["deliveries"]}
    assert reasons["files"].startswith("cannot make seg: no surface is closed")
    assert "does not accept" in reasons["pacs"] and reasons["files"] in reasons["pacs"]
    assert len(pacs.stored) == 1
    written = {each.Modality: each for each in map(pydicom.dcmread, tmp_path.glob("out/*/*.dcm"))}
    assert not content(written["SR"], "Volume") and content(written["SR"], "Surface Area of Mesh")


def test_each_can_be_signed(start, tmp_path):
    pacs = start(StoreScp)
    outputs = ["report", "encapsulated_pdf", "seg", "rtstruct"]
    signature = make_certificate(tmp_path, "signer")
    time.sleep(1.1)  # DCMTK takes a signature only from the second after a certificate begins.
    node = start(
        Node, signature=signature, destinations={"pacs": pacs.address(outputs=outputs, sign=True)}
    )
    node.send(Study(tmp_path).file)
    node.wait_for_states("delivered")
    assert len(pacs.files()) == 4
    for path in pacs.files():
        run("dcmsign", "--verify", "--add-cert-file", signature["certificate"], path)


def test_a_solid_goes_to_a_folder_a_pacs_and_a_download(start, tmp_path, seg_file):
    outputs = ["stl", "encapsulated_stl", "encapsulated_obj"]
    node = start(
        Node,
        destinations={"lab": {"folder": str(tmp_path / "out"), "outputs": outputs, "solid": True}},
    )
    source = seg_file()
    node.send(source)
    [job] = node.wait_for_states("delivered")
    assert "one solid of" in job["deliveries"][0]["reason"]
    [stl] = [path.read_bytes() for path in tmp_path.glob("out/*/*.stl")]
    corners = np.frombuffer(
        stl, np.dtype([("normal", "3f4"), ("corners", "(3,3)f4"), ("colour", "u2")]), offset=84
    )["corners"]
    triangles = np.unique(corners.reshape(-1, 3), axis=0, return_inverse=True)[1].reshape(-1, 3)
    edges = np.sort(np.stack([triangles, np.roll(triangles, 1, 1)], -1).reshape(-1, 2))
    assert set(np.unique(edges, axis=0, return_counts=True)[1]) == {2}
    models = [pydicom.dcmread(path) for path in tmp_path.glob("out/*/*.dcm")]
    assert sorted(each.MIMETypeOfEncapsulatedDocument[-3:] for each in models) == [
        "mtl",
        "obj",
        "stl",
    ]
    assert len(stl) in [each.EncapsulatedDocumentLength for each in models]
    api = Api(node)
    assert api.get("jobs/1/download/stl", solid=1) == stl
    assert "certified within" in json.loads(api.response.headers["Segsurf-Notes"])[0]
    api.get("jobs/1/download/report", status=400, solid=1)
    assert "one solid of" in segsurf("convert", source, "-o", tmp_path / "a.stl", "--solid").stdout
    assert (tmp_path / "a.stl").read_bytes() == stl


def test_downloads_say_if_the_result_is_not_for_use(node, tmp_path):
    node.send(Study(tmp_path).file)
    node.wait_for_states("delivered")
    api = Api(node)
    assert "No one has approved" in text_of_pdf(api.get("jobs/1/download/pdf"), tmp_path)
    assert len(zipfile.ZipFile(io.BytesIO(api.get("jobs/1/download/png"))).namelist()) == 6
    assert pydicom.dcmread(io.BytesIO(api.get("jobs/1/download/rtstruct"))).Modality == "RTSTRUCT"
    api.get("jobs/1/download/seg", status=400, segments=1)
    node.command("jobs", "reject", 1, "--comment", "wrong side")
    assert "Not for use" in text_of_pdf(api.get("jobs/1/download/pdf"), tmp_path)


def test_the_manual_names_every_format(node):
    formats = Api(node).get("status")["formats"]
    assert {"stl", "3mf"} <= {each["name"] for each in formats if each["is_mesh"]}
    assert {"pdf", "surface"} <= {each["name"] for each in formats if not each["is_mesh"]}
    manual = (ROOT / "docs/outputs.md").read_text()
    assert [each["name"] for each in formats if f"`{each['name']}`" not in manual] == []
