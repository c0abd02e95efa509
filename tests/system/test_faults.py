"""Crashes, hangs and full disks."""

import os
import re
import signal

import pytest

from support.api import Api
from support.inputs import Seg
from support.node import Node
from support.ordeal import run_ordeal
from support.processes import is_running, wait_for
from support.wire import EXPLICIT, MockPacs, Sender, encode


def test_nothing_acknowledged_is_lost_or_delivered_under_two_uids(tmp_path):
    outcome = run_ordeal(tmp_path, jobs=100, kills=10, seed=1)
    assert outcome["states"]["delivered"] == 100


@pytest.mark.parametrize("fault", ["low", "full-inputs", "sync-inputs", "full-queue", "sync-queue"])
def test_what_cannot_be_stored_is_not_acknowledged(start, fault):
    node = start(Node, faults=True, destinations={"pacs": start(MockPacs).address()})
    data = encode(Seg().dataset, EXPLICIT)
    with Sender(node.port) as sender:
        node.fault(fault)
        assert sender.store(data) == 0xA700
        assert list(node.data.glob("inputs/*")) == []
        assert fault != "low" or node.get("/readyz")[0] == 503
        node.fault(fault, on=False)
        assert sender.store(data) == 0
    node.wait_for_states("delivered")


@pytest.mark.parametrize("fault", ["full-results", "sync-results"])
def test_a_result_that_cannot_be_stored_is_made_later(start, seg_file, fault):
    pacs = start(MockPacs)
    node = start(Node, faults=True, destinations={"pacs": pacs.address()})
    node.fault(fault)
    node.send(seg_file())
    node.wait_for_log("job 1: queued: ")
    assert list(node.data.glob("results/*")) == [] and pacs.offered == []
    node.fault(fault, on=False)
    node.wait_for_states("delivered")


@pytest.fixture
def node(start, pacs):
    workers = {"max_attempts": 2, "count": 1}
    return start(Node, faults=True, workers=workers, destinations={"pacs": pacs.address()})


@pytest.mark.parametrize(
    "fault, words", [("crash-results", "crashed (SIGABRT)"), ("exit-results", "ended with 1")]
)
def test_an_input_that_crashes_its_worker_fails_alone(node, seg_file, fault, words):
    node.fault(fault)
    node.send(seg_file(StudyID="POISON"), seg_file())
    failed, _ = node.wait_for_states("failed", "delivered")
    assert failed["reason"] == f"its worker {words}; given up after 2 tries"
    node.fault(fault, on=False)
    node.command("jobs", "retry", 1)
    node.wait_for_states("delivered", "delivered")


@pytest.mark.parametrize("victim", ["node", "worker"])
def test_a_job_that_is_killed_on_every_try_is_not_taken_for_poison(node, seg_file, victim):
    node.fault("hang")
    node.send(seg_file(StudyID="POISON"))
    for _ in range(4):
        node.wait_for_states("meshing")
        [worker] = node.wait_until(node.workers)
        if victim == "node":
            node.kill()
            node.start()
        else:
            os.kill(worker, signal.SIGKILL)
        wait_for(lambda: not is_running(worker))
    node.fault("hang", on=False)
    assert node.wait_for_states("delivered")[0]["attempts"] == 1


def test_a_result_whose_sending_crashes_the_node_fails_alone(node, pacs, seg_file):
    pacs.close()
    node.send(seg_file(StudyID="POISON"), seg_file())
    node.wait_for_states("delivering", "delivering")
    node.fault("crash-other")
    pacs.start()

    def supervise():
        if node.process.poll() is not None:
            node.launch()
        return [job["state"] for job in node.jobs()] == ["failed", "delivered"]

    wait_for(supervise, explain=lambda: node.log)
    assert node.job(1)["reason"] == "pacs: the node crashed on it; given up after 2 tries"
    node.wait_until(lambda: len(re.findall(r"\bready\b", node.log)) == 3)


@pytest.mark.parametrize("end", ["cancelled", "failed"])
def test_a_job_that_hangs_is_stopped_and_nothing_else(node, seg_file, end):
    node.reload(workers={"time_limit_seconds": 600 if end == "cancelled" else 5})
    node.fault("hang")
    node.send(seg_file(StudyID="POISON"))
    [worker] = node.wait_until(node.workers)
    with Sender(node.port) as sender:
        if end == "cancelled":
            node.command("jobs", "cancel", 1)
        wait_for(lambda: not is_running(worker))
        node.reload(workers={"time_limit_seconds": 600})
        assert sender.store(encode(Seg().dataset, EXPLICIT)) == 0, "the association is still open"
    first, _ = node.wait_for_states(end, "delivered")
    assert first["reason_code"] == {"cancelled": "cancelled", "failed": "time_limit"}[end]
    assert len(list(node.data.glob("results/*"))) == 1


def test_cancelling_breaks_off_a_delivery_that_stalls(start, seg_file):
    pacs = start(MockPacs, answers=["stall"])
    node = start(Node, destinations={"pacs": pacs.address(timeout_seconds=600)})
    node.send(seg_file())
    node.wait_until(lambda: pacs.offered)
    node.send(seg_file())
    node.command("jobs", "cancel", 1)
    node.wait_for_states("cancelled", "delivered")


def test_a_router_that_hangs_is_shown_and_replaced(start, seg_file):
    node = start(Node, faults=True, workers={"time_limit_seconds": 3})
    node.fault("stuck-inputs")
    node.send(seg_file())
    node.wait_until(lambda: node.get("/readyz") == (503, "the router is stuck\n"))
    assert "segsurf_router_stuck 1\n" in node.get("/metrics")[1]
    node.reload(workers={"time_limit_seconds": 600})
    node.fault("stuck-inputs", on=False)
    node.send(seg_file())
    assert node.wait_for_states("failed", "held")[0]["reason_code"] == "time_limit"
    assert node.get("/readyz") == (200, "ready\nwarning: jobs are flagged: 1\n")


def test_sqlite_is_refused_on_a_network_file_system(start):
    node = start(Node, faults=True)
    node.stop()
    node.fault("nfs")
    node.launch()
    assert node.process.wait(60) != 0
    assert "is on NFS" in node.log


def test_a_full_drop_folder_keeps_no_part_and_gets_the_result_later(start, tmp_path):
    lab = {"folder": str(tmp_path / "lab"), "outputs": ["stl"], "retry_seconds": 0.05}
    node = start(Node, faults=True, destinations={"lab": lab})
    node.fault("sync-other")
    node.send(Seg(AccessionNumber="SECRET").save(tmp_path / "seg.dcm"))
    node.wait_for_log(f"cannot write in {tmp_path / 'lab'}")
    assert list(tmp_path.glob("lab/SECRET*")) == [] and "SECRET" not in node.log
    node.fault("sync-other", on=False)
    node.wait_for_states("delivered")
    assert [len(list(each.glob("*.stl"))) for each in (tmp_path / "lab").iterdir()] == [2]


def test_an_action_that_cannot_be_audited_is_not_taken(node, seg_file):
    node.send(seg_file())
    node.wait_for_states("delivered")
    node.fault("full-queue")
    Api(node).post("jobs/1/rerun", 503, profile="full")
    node.fault("full-queue", on=False)
    assert len(node.jobs()) == 1
