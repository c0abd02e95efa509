"""Orthanc as the PACS."""

import collections
import io
import json
import zipfile

import numpy as np

from support.api import Api
from support.inputs import PATIENT, Seg, add_order, write_series
from support.node import Node
from support.peers import Orthanc
from support.processes import free_port, wait_for
from support.surfaces import SURFACE, assert_lossless

FORWARD_EVERY_SEG = """
function OnStoredInstance(id, tags)
  if tags.Modality == 'SEG' then SendToModality(id, 'segsurf') end
end
"""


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


def test_a_whole_study_is_taken_for_the_sake_of_its_seg(start, tmp_path):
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
    pacs.request("/instances", study.getvalue())
    [name] = json.loads(pacs.request("/studies"))
    sent = json.loads(pacs.request("/modalities/segsurf/store", name.encode()))
    assert (sent["InstancesCount"], sent["FailedInstancesCount"]) == (301, 0)
    node.wait_for_states("delivered")
    assert 'received_total{outcome="discarded"} 300' in node.get("/metrics")[1]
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
