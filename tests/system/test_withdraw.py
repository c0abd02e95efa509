"""Rejection notes, and what a job says where there are none."""

import pydicom
import pytest

from support.api import Api
from support.inputs import Seg
from support.node import Node
from support.peers import Orthanc, StoreScp, make_certificate
from support.processes import run
from support.wire import MockPacs, encode

NOTE = "1.2.840.10008.5.1.4.1.1.88.59"
OUTPUTS = ["surface", "encapsulated_stl"]


def identities(instances):
    return {(each.SOPClassUID, each.SeriesInstanceUID, each.SOPInstanceUID) for each in instances}


def named_by(note):
    [study] = note.CurrentRequestedProcedureEvidenceSequence
    assert study.StudyInstanceUID == note.StudyInstanceUID
    named = {
        (each.ReferencedSOPClassUID, series.SeriesInstanceUID, each.ReferencedSOPInstanceUID)
        for series in study.ReferencedSeriesSequence
        for each in series.ReferencedSOPSequence
    }
    content = [each.ReferencedSOPSequence[0] for each in note.ContentSequence[1:]]
    assert {each.ReferencedSOPInstanceUID for each in content} == {each[2] for each in named}
    return named


def listed(instances):
    return {
        (each["sop_class_uid"], each["series_instance_uid"], each["sop_instance_uid"])
        for each in instances
    }


def wait_for_notes(node, number, *states):
    def check():
        notes = node.job(number)["deliveries"][-1]["withdrawals"]
        return [each["state"] for each in notes] == list(states) and notes

    return node.wait_until(check)


def reject(node, number):
    node.command("jobs", "reject", number, "--comment", "It leaks")


def test_a_wrong_patient_s_result_is_withdrawn_where_that_is_asked_for(start, pacs, tmp_path):
    archive = start(StoreScp)
    node = start(
        Node,
        signature=make_certificate(tmp_path, "signer"),
        destinations={
            "lab": pacs.address(outputs=OUTPUTS + ["encapsulated_obj"]),
            "pacs": archive.address(outputs=OUTPUTS, withdraw=True, sign=True),
        },
    )
    seg = Seg(SpecificCharacterSet="ISO_IR 192", PatientName="Müller^Søren", PatientID="WRONG")
    node.send(seg.save(tmp_path / "seg.dcm"))
    node.wait_for_states("delivered")
    sent = identities(map(pydicom.dcmread, archive.files()))
    seg.dataset.PatientID = "RIGHT"
    node.send(seg.save(tmp_path / "seg.dcm"))
    [state] = wait_for_notes(node, 1, "delivered")
    [file] = [each for each in archive.files() if pydicom.dcmread(each).SOPClassUID == NOTE]
    note = pydicom.dcmread(file)
    assert named_by(note) == sent == listed(state["instances"]) and len(sent) == 3
    assert (note.PatientID, note.PatientName) == ("WRONG", "Müller^Søren")
    assert note.SOPInstanceUID == state["note_uid"] and note.DigitalSignaturesSequence
    said = run("dciodvfy", file, status=None).stderr
    assert "KeyObjectSelectionDocument" in said and "Error" not in said, said
    dump = run("dsrdump", "+Pc", file)
    assert '(113001,DCM,"Rejected for Quality Reasons")' in dump.stdout
    # It warns of the checks that it lacks, and of nothing else.
    assert all("support" in line for line in dump.stderr.splitlines()), dump.stderr
    assert node.log.index("job 2: delivered to pacs") < node.log.index("rejection note for pacs")

    job = Api(node).get("jobs/1")
    assert job["flag"].endswith("and 2 more from lab")
    assert listed(job["deliveries"][0]["to_remove"]) == identities(pacs.stored[:5])
    assert job["deliveries"][1]["to_remove"] == []
    shown = node.command("jobs", "show", 1).stdout.split("Remove from lab")[1]
    assert all(each.SOPInstanceUID in shown for each in pacs.stored[:5])


def test_a_rejection_goes_by_stow_and_a_restored_result_is_not_called_delivered(
    start, node, seg_file
):
    plugins = ["/usr/share/orthanc/plugins/libOrthancDicomWeb.so"]
    archive = start(Orthanc, node.port, Plugins=plugins)
    url = f"http://127.0.0.1:{archive.settings['HttpPort']}/dicom-web"
    node.reload(destinations={"pacs": {"url": url, "withdraw": True}})
    node.send(seg_file())
    node.wait_for_states("delivered")
    sent = identities(archive.instances())
    reject(node, 1)
    wait_for_notes(node, 1, "delivered")
    assert [named_by(each) for each in archive.instances() if each.Modality == "KO"] == [sent]
    assert node.job(1)["flag"] == ""
    node.command("jobs", "restore", 1)
    assert "is held: a rejection note" in node.command("jobs", "approve", 1).stdout
    assert "jobs retry 1 --to pacs" in node.command("jobs", "retry", 1, status=1).stderr
    Api(node).post(
        "jobs/1/edits", 201, edits=[{"tool": "recolour", "segment": 1, "colour": "#102030"}]
    )
    node.command("jobs", "approve", 2)
    assert node.wait_for_states("held", "delivered")[1]["reason"] == ""


def test_a_note_that_fails_leaves_a_flag_and_can_be_retried_in_the_console(
    start, seg_file, browser
):
    pacs = start(MockPacs, answers=[0, 0xA772, "abort", 0xA770])
    node = start(Node, destinations={"pacs": pacs.address(withdraw=True, commitment=True)})
    node.send(seg_file())
    [job] = node.wait_for_states("committed")
    reject(node, 1)
    assert "A772" in wait_for_notes(node, 1, "failed")[0]["reason"]
    assert node.job(1)["flag"].endswith(f"remove instance {job['result_uid']} from pacs")
    browser.open(node.url + "/#/jobs/1")
    browser.wait(lambda: "Note failed" in browser.text() and "Remove by hand" in browser.text())
    browser.press("Retry the note")
    browser.wait(lambda: "Withdrawn by a note" in browser.text())
    assert "Remove by hand" not in browser.text() and node.job(1)["flag"] == ""
    assert len(pacs.offered) == 4 and len(set(map(encode, pacs.offered[1:]))) == 1


@pytest.mark.parametrize("change, state", [("SeriesNumber", "delivered"), ("PatientID", "failed")])
def test_after_retention_a_note_needs_a_later_result_of_the_same_patient(
    node, pacs, tmp_path, change, state
):
    node.reload(
        storage={"retention_days": 1e-6}, destinations={"pacs": pacs.address(withdraw=True)}
    )
    seg = Seg()
    node.send(seg.save(tmp_path / "seg.dcm"))
    node.wait_until(lambda: node.job(1)["files_deleted"])
    node.reload(storage={"retention_days": 1})
    setattr(seg.dataset, change, "77")
    node.send(seg.save(tmp_path / "seg.dcm"))
    wait_for_notes(node, 1, state)
    notes = [named_by(each) for each in pacs.stored[2:]]
    assert notes == ([identities(pacs.stored[:1])] if state == "delivered" else [])
    assert ("remove instance" in node.job(1)["flag"]) == (state == "failed")


def test_a_doubtful_answer_stops_no_other_instance_and_a_lost_one_is_remembered(start, seg_file):
    pacs = start(MockPacs, answers=[0xC000, 0, "abort"])
    slow = {"retry_seconds": 600, "max_retry_seconds": 600}
    node = start(Node, destinations={"pacs": pacs.address(outputs=OUTPUTS, withdraw=True, **slow)})
    node.send(seg_file())
    node.wait_for_log("will be sent again")
    reject(node, 1)
    wait_for_notes(node, 1, "delivered", "delivered")
    _, stored, lost, *notes = pacs.offered
    assert list(map(named_by, notes)) == [identities([stored]), identities([lost])]
