"""A storage folder belongs to one queue, which can move between the databases."""

import json
import os
import random
import shutil
import sqlite3
import subprocess
import time
from contextlib import closing

import pytest

from support.api import Api
from support.inputs import Seg, add_order
from support.peers import Postgres, WorklistScp
from support.processes import SEGSURF, free_port
from support.surfaces import labels
from support.webhooks import secret

RULES = [{"match": {"SeriesDescription": "review"}, "review": True}, {"otherwise": True}]
WEEKS_AGO = (time.time() - 35 * 86400,) * 2


@pytest.fixture
def database(start):
    return start(Postgres)


@pytest.fixture
def site(node, seg_file):
    """A stopped node on SQLite, with a held, a rejected and a corrected result, all weeks old."""
    node.reload(rules=RULES)
    node.inputs = [seg_file(SeriesDescription="review"), seg_file(), seg_file()]
    node.send(*node.inputs)
    node.wait_for_states("held", "delivered", "delivered")
    node.command("jobs", "reject", 2, "--comment", "It leaks")
    Api(node).post("jobs/3/edits", 201, edits=[{"tool": "rename", "segment": 2, "label": "Cyst"}])
    node.wait_for_states("held", *["delivered"] * 3)
    node.stop()
    for path in files_of(node):
        os.utime(path, WEEKS_AGO)
    return node


def files_of(node):
    return sorted(node.data.glob("*/*.dcm"))


def rows_of(node):
    with closing(sqlite3.connect(node.data / "queue.sqlite")) as queue:
        names = [
            row[0] for row in queue.execute("SELECT name FROM sqlite_master WHERE type='table'")
        ]
        return {
            name: sorted(
                [round(cell, 3) if isinstance(cell, float) else cell for cell in row]
                for row in queue.execute(f"SELECT * FROM {name}")
            )
            for name in names
            if name not in ("identity", "nodes", "sqlite_sequence")
        }


def refusal_of(node):
    before = files_of(node)
    said = node.command("serve", status=2).stderr
    assert "is not the folder of this queue" in said and files_of(node) == before
    return said


def test_several_nodes_that_start_on_an_empty_database_move_the_queue_once(site, database, pacs):
    before = site.jobs()
    site.configure(storage={"queue": database.url})
    assert "start the node, which moves" in site.command("jobs", "list", status=2).stderr
    assert "is not lost" in site.command("queue", "adopt", status=2).stderr
    config = {**site.config, "node": {"roles": ["mesh"]}, "http": {"enabled": False}}
    (site.folder / "worker.yaml").write_text(json.dumps(config))
    command = [SEGSURF, "serve", "-c", site.folder / "worker.yaml"]
    others = [subprocess.Popen(command, stderr=subprocess.PIPE, text=True) for _ in range(2)]
    try:
        site.start()
        assert site.jobs() == before and not list(site.data.glob("queue.sqlite*"))
        site.send(site.inputs[1])
        assert site.wait_for_states("held", *["delivered"] * 3, "held")[4]["id"] == 5
        site.command("jobs", "approve", 1)
        site.wait_until(lambda: len(pacs.stored) == 4)
        assert "reject job 2" in site.command("audit").stdout
    finally:
        logs = [each.terminate() or each.communicate()[1] for each in others]
    assert all("ready" in log for log in logs), logs
    assert "".join([*logs, site.log]).count("moved the SQLite queue") == 1


def test_every_table_goes_there_and_back_by_hand(start, site, database, seg_file):
    worklist = start(WorklistScp)
    add_order(worklist, "ours")
    hook = {"url": f"http://127.0.0.1:{free_port()}", "secret": secret()}
    down = {"ae_title": "DOWN", "host": "127.0.0.1", "port": free_port()}
    pacs = {**site.config["destinations"]["pacs"], "withdraw": True, "commitment": True}
    site.configure(
        worklist=worklist.address(),
        notify={"webhooks": {"ops": hook}},
        destinations={"pacs": pacs, "down": down},
    )
    site.start()
    site.send(seg_file(), seg_file(PatientID="LAST", AccessionNumber="", StudyInstanceUID="2.25.9"))
    site.wait_for_states("held", *["delivered"] * 3, "delivering", "delivering")
    site.command("console")
    Api(site).get("jobs/1/download/report")
    assert "in use" in site.command("queue", "move", database.url, status=1).stderr
    site.stop()
    site.command("forget", "--patient", "LAST", "--yes")
    with closing(sqlite3.connect(site.data / "queue.sqlite")) as queue, queue:
        queue.execute("INSERT INTO commitments VALUES ('2.25.1', 0, '', '')")
        queue.executemany("INSERT INTO own_outputs VALUES ('a', ?)", [[n] for n in range(1200)])
    before = rows_of(site)
    assert [name for name, rows in before.items() if not rows] == []
    site.command("queue", "move", database.url)
    assert "PostgreSQL database postgres on 127.0.0.1" in refusal_of(site)
    site.configure(storage={"queue": database.url})
    site.command("queue", "move", "sqlite")
    assert database.sql("SELECT count(*) FROM inputs") == "0"
    after = rows_of(site)
    assert [row[4] for row in after["audit"][-2:]] == ["move the queue"] * 2
    assert {**after, "audit": after["audit"][:-2]} == before
    site.configure(storage={"queue": "sqlite"})
    site.start()
    site.send(seg_file())
    site.wait_until(lambda: site.jobs()[-1]["id"] == 7)


def test_a_kill_at_any_moment_of_the_move_loses_nothing(site, database):
    before, copy = site.jobs(), shutil.copytree(site.data, site.folder / "copy")
    site.configure(storage={"queue": database.url})
    began = time.monotonic()
    site.start()
    seconds, dice = time.monotonic() - began, random.Random(1)
    for _ in range(6):
        site.stop()
        shutil.rmtree(site.data)
        shutil.copytree(copy, site.data)
        database.sql("DROP SCHEMA public CASCADE; CREATE SCHEMA public")
        for _ in range(3):
            site.launch()
            time.sleep(dice.uniform(0.3, 1) * seconds)
            site.kill()
        site.start()
        assert site.jobs() == before and not list(site.data.glob("queue.sqlite*"))


def test_another_queue_is_refused_and_deletes_nothing(site, database):
    site.configure(storage={"queue": database.url})
    site.start()
    site.stop()
    site.configure(storage={"queue": "sqlite"})
    assert "same compose files" in refusal_of(site) and not (site.data / "queue.sqlite").exists()
    database.sql("CREATE DATABASE typo")
    site.configure(storage={"queue": database.url.removesuffix("postgres") + "typo"})
    assert "it belongs to the PostgreSQL database postgres" in refusal_of(site)
    site.configure(storage={"queue": database.url, "directory": "unmounted"})
    assert "Mount the queue's folder" in refusal_of(site)
    site.configure(storage={"directory": "data"})
    database.sql("DROP SCHEMA public CASCADE; CREATE SCHEMA public")
    assert "from a back-up" in refusal_of(site)


def test_a_site_that_changed_over_before_folders_had_marks_keeps_working(site, database, seg_file):
    stale = shutil.copy(site.data / "queue.sqlite", site.folder)
    site.configure(storage={"queue": database.url})
    site.start()
    site.send(seg_file())
    jobs = site.wait_for_states("held", *["delivered"] * 4)
    site.stop()
    shutil.copy(stale, site.data)
    (site.data / "queue-id").unlink()
    database.sql("DELETE FROM identity")
    site.configure(storage={"queue": "sqlite"})
    assert "its newest input is of another queue" in refusal_of(site)
    site.configure(storage={"queue": database.url})
    site.start()
    assert site.jobs() == jobs


def test_after_a_lost_queue_inputs_and_corrections_are_shown_and_taken_in(site, pacs):
    for path in site.data.glob("queue.sqlite*"):
        path.unlink()
    assert "queue.sqlite is missing" in refusal_of(site)
    files_of(site)[0].touch()
    time.sleep(0.05)  # Files' times are coarse.
    site.command("queue", "adopt")
    site.start()
    jobs = site.wait_for_states(*["held"] * 4)
    assert {job["reason_code"] for job in jobs} == {"found_in_folder"}
    assert len(Api(site).get("jobs", q="testperson")["jobs"]) == 4
    site.command("jobs", "retry", "--state", "held")
    site.wait_until(lambda: all(job["reason_code"] == "awaits_review" for job in site.jobs()))
    sent = len(pacs.stored)
    [correction] = Api(site).get("jobs", q="cyst")["jobs"]
    site.command("jobs", "approve", correction["id"])
    site.wait_until(lambda: len(pacs.stored) > sent)
    assert [labels(each) for each in pacs.stored[sent:]] == [["Liver", "Cyst"]]
    other = 1 if correction["id"] != 1 else 2
    site.command("jobs", "reject", other, "--comment", "It leaks")
    assert site.job(other)["flag_code"] == "sent_by_lost_job"


def test_after_an_older_database_only_what_it_lacks_is_shown(site):
    older = shutil.copy(site.data / "queue.sqlite", site.folder)
    known = set(files_of(site))
    site.start()
    site.send(Seg(FrameOfReferenceUID="2.25.5").save(site.folder / "new.dcm"), site.inputs[2])
    site.wait_until(lambda: len(site.jobs()) == 6 and site.job(5)["state"] == "delivered")
    site.stop()
    shutil.copy(older, site.data)
    for path in set(files_of(site)) - known:
        os.utime(path, WEEKS_AGO)
    site.start()
    site.wait_for_states("held", *["delivered"] * 3, "held")
    site.wait_until(lambda: len(list(site.data.glob("inputs/*"))) == 4)


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a folder away")
def test_root_leaves_no_files_that_the_node_cannot_open(node):
    node.stop()
    shutil.chown(node.data, "nobody")
    assert "run this as nobody" in node.command("queue", "adopt", status=2).stderr


def test_what_is_found_holds_its_resends_and_its_original(site, seg_file):
    older = shutil.copy(site.data / "queue.sqlite", site.folder)
    site.start()
    site.send(source := seg_file())
    site.wait_for_states("held", *["delivered"] * 4)
    Api(site).post("jobs/4/edits", 201, edits=[{"tool": "drop", "segment": 2}])
    site.wait_for_states("held", *["delivered"] * 5)
    site.stop()
    shutil.copy(older, site.data)
    for path in files_of(site):
        os.utime(path, WEEKS_AGO)
    site.start()
    states = ["held", "delivered", "delivered", "held", "held", "held"]
    assert "a correction of it was found" in site.wait_for_states(*states)[3]["reason"]
    site.send(source)
    assert site.wait_for_states(*states, "held")[6]["reason_code"] == "awaits_review"
