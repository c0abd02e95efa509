"""Spools that earlier versions left behind; each folder's record.py tells what is in them."""

import json
import tarfile
from pathlib import Path

import pydicom
import pytest

from support.api import Api
from support.inputs import add_order, save
from support.node import Node
from support.peers import Postgres, WorklistScp
from support.processes import run, segsurf, wait_for
from support.surfaces import labels
from support.wire import MockPacs


@pytest.fixture
def spools():
    return "format_1"


@pytest.fixture(params=["sqlite", "postgres"])
def storage(request, start, tmp_path, spools):
    with tarfile.open(Path(__file__).with_name(spools) / f"{request.param}.tar.xz") as archive:
        archive.extractall(tmp_path)
    storage = {"directory": str(tmp_path / "data"), "retention_days": 0}
    if request.param == "postgres":
        database = start(Postgres)
        load = ["-v", "ON_ERROR_STOP=1", "-f", tmp_path / "dump.sql"]
        run(database.programs / "psql", *load, database.url)
        storage["queue"] = database.url
    return storage


def is_part_of(old, new):
    if isinstance(old, dict):
        return all(is_part_of(value, new[key]) for key, value in old.items())
    if isinstance(old, list):
        return len(old) == len(new) and all(map(is_part_of, old, new))
    return old == new


def test_every_job_reads_as_it_did(start, storage, tmp_path):
    config = {"storage": storage, "destinations": {"lab": {"folder": "lab"}}}
    (tmp_path / "segsurf.yaml").write_text(json.dumps(config))
    listed = segsurf("jobs", "list", "--json", "--config", tmp_path / "segsurf.yaml").stdout
    before, after = json.loads((tmp_path / "jobs.json").read_text()), json.loads(listed)[::-1]
    assert len(before) == len(after) == 20
    del before[14]["updated_at"]  # It has the same UID as job 14.
    differing = {old["id"] for old, new in zip(before, after) if not is_part_of(old, new)}
    assert differing == {14}
    assert after[13]["state"] == "held" and after[13]["superseded_by"] == 15
    api = Api(start(Node, storage=storage))
    assert len(api.get("jobs", q="testperson")["jobs"]) == 18
    assert api.get("jobs/1")["subject"] == {} and api.get("jobs/9")["edit_of"] == 2
    assert api.get("jobs/8")["reviews"][0]["verdict"] == "approved"
    study = pydicom.dcmread(tmp_path / "data" / after[1]["input_file"]).StudyInstanceUID
    wait_for(lambda: 2 in [job["id"] for job in api.get("jobs", study_uid=study)["jobs"]])
    assert api.get("jobs/2")["report"]["segments"][0]["label"] == "Liver"
    assert [entry["action"] for entry in api.get("audit")["entries"]][-1] == "approve job 8"


def test_pending_work_goes_on_and_held_work_can_be_let_go(start, storage, tmp_path):
    pacs, lab, worklist = start(MockPacs), start(MockPacs), start(WorklistScp)
    add_order(worklist, "ours")
    node = start(
        Node,
        storage=storage,
        worklist=worklist.address(no_match="hold"),
        rules=[{"send_to": ["lab"]}],
        destinations={
            "pacs": pacs.address(),
            "archive": pacs.address(commitment=True),
            "lab": lab.address(),
        },
    )

    def wait_for_delivery(*numbers):
        node.wait_until(lambda: all(node.job(each)["state"] == "delivered" for each in numbers))
        assert {each.SOPInstanceUID for each in lab.stored} == {
            job["result_uid"]
            for job in node.jobs()
            if job["state"] == "delivered" and job["deliveries"][0]["destination"] == "lab"
        }

    # All these jobs have the same voxels, so the correction of job 9 is carried over to each new
    # result, as a job of its own.
    def wait_for_carried(*numbers):
        node.wait_until(lambda: all(node.job(each)["superseded_by"] for each in numbers))
        wait_for_delivery(*[node.job(each)["superseded_by"] for each in numbers])

    node.wait_until(lambda: all(node.job(n)["state"] == "delivered" for n in (8, 9, 15, 16, 17)))
    wait_for_carried(19, 20)
    held = {job["id"]: job["reason_code"] for job in node.jobs() if job["state"] == "held"}
    assert held == {
        7: "awaits_review",
        10: "other_patient",
        11: "worklist",
        14: "superseded",
        18: "no_destination",
        19: "superseded",
        20: "superseded",
    }
    api = Api(node)
    api.post("jobs/7/approve", result_uid=node.job(7)["result_uid"])
    api.post("jobs/10/release")
    api.post("jobs/11/release")
    node.command("jobs", "retry", 12, 13, 18, 6)
    node.wait_until(lambda: all(node.job(number)["state"] == "delivered" for number in (7, 13)))
    wait_for_carried(10, 11, 12, 18)
    node.command("jobs", "retry", 2)
    node.wait_until(lambda: node.job(6)["state"] == "committed")
    node.wait_until(lambda: node.job(2)["state"] == "delivered")
    stored = pydicom.dcmread(tmp_path / "data" / node.job(2)["result_file"])
    assert stored.SoftwareVersions == "0.1.0"
    assert stored.SOPInstanceUID in [each.SOPInstanceUID for each in pacs.stored]


@pytest.mark.parametrize("spools", ["format_2"])
def test_an_approval_and_a_correction_of_format_2_go_on(start, storage, pacs):
    node = start(Node, storage=storage, destinations={"pacs": pacs.address()})
    original = node.wait_for_states("delivered", "held")[0]
    api = Api(node)
    assert api.get("jobs/1")["reviews"][0]["time"] == original["approval"]["time"]
    wait_for(lambda: len(api.get("jobs", q="muller soren")["jobs"]) == 2)
    made = api.post("jobs/2/edits", 201, edits=[{"tool": "drop", "segment": 2}])
    assert made["report"]["segments"][0]["edited"] and node.job(2)["superseded_by"] == 3
    api.post("jobs/3/approve", result_uid=made["result_uid"])
    assert "job 2 was corrected" in node.wait_for_states("held", "held", "delivered")[0]["flag"]


@pytest.mark.parametrize("spools", ["format_3"])
def test_format_3_opens_whole_and_no_note_names_what_it_sent(start, storage, pacs, tmp_path):
    (tmp_path / "segsurf.yaml").write_text(json.dumps({"storage": storage}))
    listed = segsurf("jobs", "list", "--json", "--config", tmp_path / "segsurf.yaml").stdout
    before = json.loads((tmp_path / "jobs.json").read_text())
    assert len(before) == 4 and is_part_of(before, json.loads(listed)[::-1])
    node = start(Node, storage=storage, destinations={"pacs": pacs.address(withdraw=True)})
    node.wait_for_states(*["delivered"] * 4)
    for number in (1, 4):
        node.command("jobs", "reject", number, "--comment", "It leaks")
    for job in node.jobs()[:3]:
        [delivery] = job["deliveries"]
        uids = [each["sop_instance_uid"] for each in delivery["to_remove"]]
        assert uids == delivery["instances"] and len(uids) == 3 and delivery["withdrawals"] == []
        assert job["flag"].endswith(f"remove instances {', '.join(uids)} from pacs")
    # What job 4 has sent since is withdrawn. What it had sent when it was killed is not known.
    node.wait_until(lambda: [each.Modality for each in pacs.stored] == ["SEG", "KO"])
    assert node.job(4)["flag"].endswith("whatever else an unrecorded try brought to pacs")


@pytest.mark.parametrize("spools", ["format_4"])
def test_format_4_opens_whole_and_its_decisions_bind_what_comes(start, storage, pacs, tmp_path):
    (tmp_path / "segsurf.yaml").write_text(json.dumps({"storage": storage}))
    listed = segsurf("jobs", "list", "--json", "--config", tmp_path / "segsurf.yaml").stdout
    before, after = json.loads((tmp_path / "jobs.json").read_text()), json.loads(listed)[::-1]
    for job in before:
        # The words for a folder are new.
        assert bool(job.pop("flag")) == (job["id"] in (2, 4))
    assert len(before) == 6 and is_part_of(before, after)
    lab = tmp_path / "data/lab"
    node = start(
        Node,
        storage=storage,
        destinations={
            "pacs": pacs.address(outputs=["surface", "encapsulated_stl"]),
            "lab": {"folder": str(lab), "outputs": ["stl"]},
        },
    )
    states = ["delivered"] * 5 + ["held"]

    def resend(number, *more, **changes):
        seg = pydicom.dcmread(tmp_path / "data" / after[number - 1]["input_file"])
        seg.update(changes)
        node.send(save(seg, tmp_path / "again.dcm"))
        states.extend(more)
        return node.wait_for_states(*states)[-1]

    assert resend(2, "held")["superseded_by"] == 3 and pacs.stored == []
    resend(2, "held", "delivered", StudyDescription="Abdomen")
    assert labels(pacs.stored[0]) == ["Liver", "Cyst"]
    assert "job 4 was rejected" in resend(4, "held")["reason"]
    assert "job 5 was rejected" in resend(5, "held", SOPInstanceUID="2.25.77")["reason"]
    assert resend(6, "held")["reason_code"] == "awaits_review"
    assert node.job(5)["flag"] == "" and node.job(4)["flag"] != ""
    withdrawn = {path.name.split("_")[-1] for path in lab.glob("WITHDRAWN_*")}
    assert withdrawn >= {after[number - 1]["result_uid"] for number in (2, 4)}
    node.command("jobs", "approve", 6)
    node.wait_until(lambda: node.job(6)["state"] == "delivered")
