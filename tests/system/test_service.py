"""What an administrator sees of a running node."""

import os
import re
import subprocess

from support.inputs import add_order
from support.node import Node
from support.peers import Postgres, WorklistScp
from support.processes import SEGSURF, free_port


def test_a_reload_names_what_has_changed_and_no_value(node):
    node.reload()
    assert node.log.endswith("reloaded the configuration: no setting has changed\n")
    node.reload(rules=[{"review": True}], http={"users": {"anna": "hush hush"}})
    assert node.log.endswith("changed http.users, rules\n")
    assert "changed http.users, rules" in node.command("audit").stdout and "hush" not in node.log


def test_the_journal_gets_priorities_and_no_second_time(tmp_path):
    (tmp_path / "segsurf.yaml").write_text("{node: {port: 0}, http: {port: 0}}")
    reading, writing = os.pipe()
    stream = f"{os.fstat(writing).st_dev}:{os.fstat(writing).st_ino}"
    environment = {**os.environ, "JOURNAL_STREAM": stream}
    with subprocess.Popen(
        [SEGSURF, "serve"], cwd=tmp_path, stderr=writing, env=environment
    ) as node:
        os.close(writing)
        with open(reading) as journal:
            lines = [journal.readline() for _ in range(2)]
            node.terminate()
            journal.read()
    assert lines[0].startswith("<6>segsurf ") and lines[1].startswith("<4>no destinations")


def test_a_failed_poll_is_logged_at_once_but_not_while_the_server_starts(start):
    port = free_port()
    address = {"ae_title": "WORKLIST", "host": "127.0.0.1", "port": port, "poll_seconds": 3600}
    node = start(Node, worklist=address)
    worklist = start(WorklistScp, port)
    add_order(worklist, "ours")
    node.wait_until(lambda: "1 remembered" in node.command("forget", "--patient", "PID4242").stdout)
    assert "the worklist" not in node.log
    worklist.kill()
    node.reload()
    node.wait_for_log("the worklist: cannot connect")


def test_workers_on_one_machine_share_half_of_its_memory(start, tmp_path):
    storage = {
        "directory": str(tmp_path / "data"),
        "queue": start(Postgres).url,
        "lease_seconds": 2,
    }

    def budget_of(node):
        return float(
            re.search(r"^segsurf_memory_budget_bytes (.*)", node.get("/metrics")[1], re.M)[1]
        )

    nodes = [start(Node, storage=storage, node={"roles": ["mesh"]}) for _ in range(3)]
    machine = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGESIZE")
    nodes[0].wait_until(lambda: 0 < sum(map(budget_of, nodes)) <= 0.5001 * machine)


def test_echo_of_a_folder_tells_of_the_sandbox(start, tmp_path):
    node = start(Node, destinations={"lab": {"folder": str(tmp_path / "lab")}})
    assert f"ReadWritePaths={tmp_path}/lab " in node.command("echo", "lab").stdout
