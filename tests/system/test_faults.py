"""Crashes, hangs and full disks."""

import pytest

from support.inputs import Seg
from support.node import Node
from support.ordeal import run_ordeal
from support.processes import SANITIZED, wait_for
from support.wire import EXPLICIT, MockPacs, Sender, encode


def test_nothing_acknowledged_is_lost_or_delivered_under_two_uids(tmp_path):
    outcome = run_ordeal(tmp_path, jobs=100, kills=10, seed=1)
    assert outcome["states"]["delivered"] == 100
    assert outcome["retried_by_hand"] == 0 or SANITIZED, "only there does a job outlast the pauses"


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


def test_an_input_that_kills_the_node_fails_alone(start, seg_file):
    node = start(
        Node,
        faults=True,
        workers={"max_attempts": 2},
        destinations={"pacs": start(MockPacs).address()},
    )
    node.fault("kill")
    node.send(seg_file(), seg_file(StudyID="POISON"), status=None)

    def supervise():
        if node.process.poll() is not None:
            node.launch()
        return [job["state"] for job in node.jobs()] == ["delivered", "failed"]

    wait_for(supervise, explain=lambda: node.log)
    assert "died 2 times" in node.job(2)["reason"]
    node.fault("kill", on=False)
    node.command("jobs", "retry", 2)
    node.wait_for_states("delivered", "delivered")


def test_an_input_that_hangs_fails_at_the_time_limit(start, seg_file):
    node = start(
        Node,
        faults=True,
        workers={"time_limit_seconds": 2, "count": 1},
        destinations={"pacs": start(MockPacs).address()},
    )
    node.fault("hang")
    node.send(seg_file(StudyID="POISON"))
    node.wait_for_states("meshing")
    node.send(seg_file())
    assert "time limit" in node.wait_for_states("failed", "delivered")[0]["reason"]


def test_sqlite_is_refused_on_a_network_file_system(start):
    node = start(Node, faults=True)
    node.stop()
    node.fault("nfs")
    node.launch()
    assert node.process.wait(60) != 0
    assert "is on NFS" in node.log
