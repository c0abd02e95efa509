"""`segsurf forget` leaves nothing of one patient, and all of the others."""

import pytest

from support.api import Api
from support.inputs import add_order
from support.node import Node
from support.peers import Postgres, WorklistScp
from support.processes import run
from support.studies import Study

OTHER = {
    "PatientID": "P2",
    "PatientName": "Roe^Jane",
    "AccessionNumber": "B2",
    "StudyInstanceUID": "2.25.20",
}


@pytest.mark.parametrize("queue", ["sqlite", "postgres"])
def test_it_lists_then_removes_all_and_gives_a_receipt(start, pacs, seg_file, tmp_path, queue):
    database = start(Postgres) if queue == "postgres" else None
    worklist = start(WorklistScp)
    order = add_order(worklist, "ours")
    node = start(
        Node,
        storage={"queue": database.url if database else "sqlite"},
        worklist=worklist.address(),
        destinations={"pacs": pacs.address(outputs=["surface", "report"])},
    )
    study = Study(tmp_path)
    node.send(*study.images, study.file, seg_file(**OTHER))
    node.wait_for_states("delivered", "delivered")
    order.unlink()
    api = Api(node)
    api.post("jobs/1/edits", 201, edits=[{"tool": "rename", "segment": 2, "label": "Oddity"}])
    node.wait_for_states(*["delivered"] * 3)
    node.command("jobs", "reject", 3, "--comment", "Zaphod's is wrong")
    api.get("jobs/1/download/stl")

    def traces():
        stored = [path.read_bytes() for path in node.data.rglob("*") if path.is_file()]
        if database:
            stored.append(run(database.programs / "pg_dump", database.url).stdout.encode())
            stored += [path.read_bytes() for path in database.folder.glob("db/base/*/*")]
        whole = b"".join(stored).lower()
        words = [
            "pid4242",
            "zaphod",
            "oddity",
            "hepatectomy",
            study.seg.dataset.SOPInstanceUID,
            "roe^",
        ]
        return [word for word in words if word.encode() in whole]

    listed = node.command("forget", "--patient", "PID4242").stdout
    assert "14 source images" in listed and len(traces()) == 6 and len(node.jobs()) == 3
    assert "holds nothing" in node.command("forget", "--patient", "PID424", "--yes").stdout
    receipt = node.command("forget", "--patient", "PID4242", "--yes").stdout
    for sent in pacs.stored:
        assert (sent.SOPInstanceUID in receipt) == (sent.PatientID == "PID4242")
    assert traces() == ["roe^"] and [job["id"] for job in node.jobs()] == [2]
    api.get("jobs/1/meshes", 404)
    entries = api.get("audit")["entries"]
    assert {"reject job 3", "forget a patient"} <= {each["action"] for each in entries}
    assert api.get("audit", patient="PID4242")["entries"] == []
    node.send(seg_file())
    assert node.wait_for_states("delivered", "delivered")[1]["id"] == 4, "no number is used twice"


def test_one_id_of_two_issuers_is_two_people(node, seg_file):
    node.send(seg_file(IssuerOfPatientID="North"), seg_file(IssuerOfPatientID="South"))
    node.wait_for_states("delivered", "delivered")
    said = node.command("forget", "--patient", "PID4242", "--yes", status=2).stderr
    assert "'North' and 'South'" in said
    node.command("forget", "--patient", "PID4242", "--issuer", "North", "--yes")
    assert [job["id"] for job in node.jobs()] == [2] and len(list(node.data.glob("inputs/*"))) == 1


def test_a_rejected_subfolder_is_withdrawn_first(start, tmp_path, seg_file):
    node = start(Node, destinations={"lab": {"folder": str(tmp_path / "lab")}})
    node.send(seg_file())
    node.wait_for_states("delivered")
    node.stop()
    node.command("jobs", "reject", 1, "--comment", "No")
    forget = ("forget", "--patient", "PID4242", "--yes")
    assert "yet to be withdrawn" in node.command(*forget, status=1).stderr
    node.start()
    node.wait_for_log("its subfolder is withdrawn")
    assert "Receipt" in node.command(*forget).stdout
