"""Orthanc as the PACS."""

import collections
import io
import json
import zipfile

import numpy as np
import pydicom
import pytest
from pydicom.uid import generate_uid

from support.api import Api
from support.inputs import PATIENT, Seg, add_order, save, structure_set, write_series
from support.node import Node
from support.peers import Orthanc, make_certificate
from support.processes import ROOT, free_port, wait_for
from support.surfaces import SURFACE, assert_lossless

FORWARD_EVERY_SEG = (ROOT / "docker/forward.lua").read_text()


def test_a_forwarded_seg_comes_back_committed_and_starts_no_loop(start, tmp_path):
    node = start(Node)
    pacs = start(Orthanc, node.port, FORWARD_EVERY_SEG)
    node.reload(destinations={"pacs": pacs.address(commitment=True)}, worklist=pacs.address())
    add_order(pacs, "order")
    seg = Seg()
    pacs.request("/instances", seg.save(tmp_path / "seg.dcm").read_bytes())
    node.wait_for_log("our own output came back")
    node.wait_for_states("committed")
    [result] = [each for each in pacs.instances() if each.SOPClassUID == SURFACE]
    assert result.StudyInstanceUID == PATIENT["StudyInstanceUID"]
    assert result.RequestAttributesSequence[0].RequestedProcedureID == "RP1"
    assert_lossless(result, seg)


@pytest.mark.parametrize("way, outcome", [("keep", "kept"), ("discard", "discarded")])
def test_a_whole_study_is_taken_for_the_sake_of_its_seg(way, outcome, start, tmp_path):
    node = start(Node)
    pacs = start(Orthanc, node.port)
    node.reload(destinations={"pacs": pacs.address()})
    values = np.zeros((300, 2, 2), int)
    study = io.BytesIO()
    with zipfile.ZipFile(study, "w") as archive:
        for path in (
            *write_series(tmp_path / "ct", Seg([values == 0]), values),
            Seg().save(tmp_path / "seg"),
        ):
            archive.write(path, path.name)
    node.reload(node={"other_classes": way})
    pacs.request("/instances", study.getvalue())
    [name] = json.loads(pacs.request("/studies"))
    sent = json.loads(pacs.request("/modalities/segsurf/store", name.encode()))
    assert (sent["InstancesCount"], sent["FailedInstancesCount"]) == (301, 0)
    node.wait_for_states("delivered")
    assert f'received_total{{outcome="{outcome}"}} 300' in node.get("/metrics")[1]
    if way == "discard":
        node.wait_for_log("no segmentations")
    assert node.log.count("no segmentations") <= 2, "a line for each association"


def test_it_stores_each_dicom_output(start, seg_file):
    node = start(Node)
    pacs = start(Orthanc, node.port)
    outputs = ["surface", "surface_16bit", "encapsulated_stl", "encapsulated_obj"]
    node.reload(destinations={"pacs": pacs.address(outputs=outputs, commitment=True)})
    assert "refused" not in node.command("echo", "pacs").stdout
    node.send(seg_file())
    wait_for(lambda: node.job(1)["state"] == "committed", explain=lambda: node.log)
    classes = collections.Counter(each.SOPClassUID[24:] for each in pacs.instances())
    assert classes == {"66.5": 2, "104.3": 2, "104.4": 1, "104.5": 1}


def test_echo_tries_the_way_back_for_commitment_reports(start):
    node = start(Node)
    pacs, misled = start(Orthanc, node.port), start(Orthanc, free_port())
    node.reload(
        destinations={
            "pacs": pacs.address(commitment=True),
            "misled": misled.address(commitment=True, commitment_timeout_seconds=1),
        }
    )
    assert "reports arrive" in node.command("echo", "pacs").stdout
    assert Api(node).post("destinations/pacs/test")["works"]
    assert "no report came" in node.command("echo", "misled", status=1).stderr
    node.stop()
    assert "reports arrive" in node.command("echo", "pacs").stdout
    assert pacs.instances() == []
    del node.config["destinations"]["misled"]
    calls_from_elsewhere = {**pacs.address(commitment=True), "host": "127.0.0.2"}
    node.configure(senders=[{"ae_title": "SENDER"}], destinations={"pacs": calls_from_elsewhere})
    assert "the node would reject" in node.command("echo", "pacs", status=1).stderr


def test_a_structure_set_goes_both_ways_over_tls(start, tmp_path):
    """As docs/orthanc.md sets it up."""
    authority = make_certificate(tmp_path, "ca")["certificate"]
    ours, theirs = (make_certificate(tmp_path, name, "ca", "IP:127.0.0.1") for name in "ab")
    tls = {**ours, "ca": authority}
    rule = {
        "match": {"Modality": "RTSTRUCT"},
        "segments": ["!body", "!couch*"],
        "profile": "smooth",
    }
    node = start(Node, node={"tls": tls}, rules=[rule, {"otherwise": True}])
    modality = {"AET": "SEGSURF", "Host": "127.0.0.1", "Port": node.port, "UseDicomTls": True}
    pacs = start(
        Orthanc,
        node.port,
        FORWARD_EVERY_SEG,
        DicomTlsEnabled=True,
        DicomTlsCertificate=theirs["certificate"],
        DicomTlsPrivateKey=theirs["key"],
        DicomTlsTrustedCertificates=authority,
        DicomModalities={"segsurf": modality},
    )
    node.reload(destinations={"pacs": pacs.address(commitment=True, tls=tls)})
    assert "reports arrive" in node.command("echo", "pacs").stdout
    square = [("CLOSED_PLANAR", [(0, 0, z), (9, 0, z), (9, 9, z), (0, 9, z)]) for z in (0, 2, 4)]
    contours = save(structure_set({"BODY": square, "Box": square}), tmp_path / "rt.dcm")
    pacs.request("/instances", contours.read_bytes())
    node.wait_for_states("committed")
    [result] = [each for each in pacs.instances() if each.SOPClassUID == SURFACE]
    assert [segment.SegmentLabel for segment in result.SegmentSequence] == ["Box"]


def test_what_is_stored_while_the_node_is_down_gets_through_a_crash_of_orthanc(
    node, start, seg_file
):
    pacs = start(Orthanc, node.port, FORWARD_EVERY_SEG, LuaHeartBeatPeriod=1)
    node.stop()
    image = write_series(node.folder / "ct", Seg(), np.zeros((9, 13, 15)))[0]
    for path in [seg_file(), image, seg_file(), seg_file(), seg_file()]:
        last = json.loads(pacs.request("/instances", path.read_bytes()))["ID"]
    pacs.request(f"/instances/{last}", method="DELETE")
    pacs.kill()
    pacs.start()
    pacs.wait_until(lambda: "Failure" in pacs.request("/jobs?expand").decode())
    node.start()

    def store_another_image():
        """That is the only heartbeat of Debian 12's Orthanc."""
        dataset = pydicom.dcmread(image)
        dataset.SOPInstanceUID = generate_uid(None)
        pacs.request("/instances", save(dataset, image).read_bytes())

    node.wait_until(lambda: store_another_image() or node.jobs())
    node.wait_for_states(*["delivered"] * 3)
    pacs.wait_until(
        lambda: len(next(pacs.folder.glob("*/segsurf-outbox")).read_text().split()) == 1
    )
