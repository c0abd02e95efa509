"""Several nodes on one PostgreSQL queue."""

import os
import shutil
import signal
import subprocess

import pytest

from support.node import Node
from support.ordeal import numbered_segs, results_by_source, send_until_acknowledged
from support.peers import Postgres
from support.processes import BUILD, run


@pytest.fixture
def database(start):
    return start(Postgres)


@pytest.fixture
def join(start, tmp_path, database, pacs):
    storage = {"directory": str(tmp_path / "data"), "lease_seconds": 2}
    return lambda *roles, name="postgres", **options: start(
        Node,
        storage={**storage, "queue": database.url.removesuffix("postgres") + name},
        node={"roles": list(roles)},
        destinations={"pacs": pacs.address()},
        **options,
    )


def test_the_queue_suite(database):
    said = run(
        BUILD / "tests/segsurf_tests",
        "--gtest_filter=*/Postgres",
        env={**os.environ, "SEGSURF_TEST_POSTGRES": database.url},
        timeout=500,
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


def test_text_that_the_database_cannot_hold_fails_that_job_alone(database, join, seg_file):
    database.sql("CREATE DATABASE latin ENCODING 'LATIN1' TEMPLATE template0")
    node = join("receive", "mesh", "deliver", name="latin")
    czech = seg_file(SpecificCharacterSet="ISO_IR 192", PatientName="Dvo\u0159\u00e1k")
    node.send(czech, seg_file())
    failed, _ = node.wait_for_states("failed", "delivered")
    assert "UTF8" in failed["reason"]


def test_a_read_only_session_is_left(database, join, seg_file):
    def set_read_only(value):
        database.sql(f"ALTER SYSTEM SET default_transaction_read_only = {value}")
        database.sql("SELECT pg_reload_conf()")

    node = join("receive", "mesh", "deliver")
    set_read_only("on")
    node.wait_for_log("session is read-only")
    assert node.get("/readyz")[0] == 503
    set_read_only("off")
    node.wait_until(lambda: node.get("/readyz")[0] == 200)
    node.send(seg_file())
    node.wait_for_states("delivered")


def test_a_locked_table_refuses_senders_and_keeps_no_file(database, join, seg_file, tmp_path):
    node = join("receive")
    lock = "SET idle_in_transaction_session_timeout = 0; BEGIN; LOCK jobs; SELECT 'locked';\n"
    command = [database.programs / "psql", "-qAt", database.url]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as psql:
        psql.stdin.write(lock)
        psql.stdin.flush()
        assert psql.stdout.readline().strip() == "locked"
        node.send(seg_file(), status=None)
        node.wait_for_log("held a lock")
        assert node.get("/readyz")[0] == 503
    assert node.jobs() == [] and list((tmp_path / "data/inputs").iterdir()) == []


def test_a_node_with_another_folder_does_not_start(join, seg_file, tmp_path):
    first, second = join("receive"), join("receive")
    second.stop()
    second.configure(storage={"directory": str(tmp_path / "elsewhere")})
    assert "this one is empty" in second.command("serve", status=2).stderr
    shutil.copy(tmp_path / "data/queue-id", tmp_path / "elsewhere")
    assert "a running node uses another" in second.command("serve", status=2).stderr
    first.send(seg_file())
    first.stop()
    assert "unfinished jobs are not there" in second.command("serve", status=2).stderr


def test_another_default_isolation_leaves_no_job_stuck(start, database, tmp_path, pacs, seg_file):
    database.sql("ALTER DATABASE postgres SET default_transaction_isolation = 'repeatable read'")
    storage = {"directory": str(tmp_path / "data"), "queue": database.url}
    destinations = {name: pacs.address(ae_title=name) for name in "ABCD"}
    nodes = [start(Node, storage=storage, destinations=destinations) for _ in range(2)]
    nodes[0].send(*[seg_file() for _ in range(30)])
    nodes[1].wait_for_states(*["delivered"] * 30)
