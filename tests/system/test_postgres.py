"""Several nodes on one PostgreSQL queue."""

import os
import signal

import pytest

from support.node import Node
from support.ordeal import numbered_segs, results_by_source, send_until_acknowledged
from support.peers import Postgres
from support.processes import BUILD, run
from support.wire import MockPacs


@pytest.fixture
def database(start):
    return start(Postgres)


@pytest.fixture
def pacs(start):
    return start(MockPacs)


@pytest.fixture
def join(start, tmp_path, database, pacs):
    storage = {"queue": database.url, "directory": str(tmp_path / "data"), "lease_seconds": 2}
    return lambda *roles, **options: start(
        Node,
        storage=storage,
        node={"roles": list(roles)},
        destinations={"pacs": pacs.address()},
        **options
    )


def test_the_queue_suite(database):
    said = run(
        BUILD / "tests/segsurf_tests",
        "--gtest_filter=*/Postgres",
        env={**os.environ, "SEGSURF_TEST_POSTGRES": database.url},
    ).stdout
    assert "[       OK ]" in said and "SKIPPED" not in said


@pytest.mark.parametrize("blow", [signal.SIGKILL, signal.SIGSTOP])
def test_a_job_outlives_the_node_that_was_meshing_it(join, pacs, seg_file, blow):
    front, doomed = join("receive", "deliver"), join("mesh", faults=True)
    doomed.fault("hang")
    front.send(seg_file(StudyID="POISON"))
    front.wait_for_states("meshing")
    doomed.process.send_signal(blow)
    join("mesh")
    front.send(seg_file())
    job, _ = front.wait_for_states("delivered", "delivered")
    doomed.fault("hang", on=False)
    doomed.process.send_signal(signal.SIGCONT)
    if blow == signal.SIGSTOP:
        doomed.stop()
    assert front.job(1)["result_file"] == job["result_file"] and len(pacs.stored) == 2


def test_nodes_ride_out_a_database_restart(join, database, pacs):
    front, _, _ = join("receive"), join("mesh", "deliver"), join("mesh", "deliver")
    segs = numbered_segs(40)
    for number, seg in enumerate(segs):
        send_until_acknowledged(front.port, *seg)
        if number == 20:
            database.stop()
            assert front.get("/readyz")[0] == 503
            database.start()
    front.wait_until(lambda: len(results_by_source(pacs.stored)) == len(segs))
    assert all(len(uids) == 1 for uids in results_by_source(pacs.offered).values())
