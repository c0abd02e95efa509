"""Records the two spools in this folder, as version 0.1.0 (commit 82411be) leaves them when killed.

Build that commit with its tests, and from tests/system run:

    SEGSURF_BUILD=THAT/build /usr/bin/python3 -m format_1.record

Each archive holds `data/`, the jobs as that version lists them, and for PostgreSQL a dump.
"""

import json
import tarfile
import tempfile
from contextlib import ExitStack, closing
from pathlib import Path

from support.api import Api
from support.inputs import Seg, add_order
from support.node import Node
from support.peers import Postgres, WorklistScp
from support.processes import free_port, run
from support.wire import MockPacs

RULES = [
    {"match": {"SeriesDescription": "pacs"}, "send_to": ["pacs"]},
    {"match": {"SeriesDescription": "archive"}, "send_to": ["archive"]},
    {"match": {"SeriesDescription": "review"}, "send_to": ["lab"], "review": True},
    {"match": {"SeriesDescription": ["lab", "twice"]}, "send_to": ["lab"]},
    {"match": {"SeriesDescription": "twice"}, "send_to": ["lab"], "profile": "full"},
    {"match": {"SeriesDescription": "back"}, "send_to": ["sender"]},
]


def fill(node):
    """test_upgrade.py goes by these jobs' numbers."""
    api, states = Api(node), []

    def expect(*more):
        states.extend(more)
        node.wait_for_states(*states)

    def send(rule, *more, seg=None, **attributes):
        seg = seg or Seg()
        seg.dataset.update({"SeriesDescription": rule, **attributes})
        node.send(seg.save(node.folder / "seg.dcm"))
        expect(*more)
        return seg

    node.reload(storage={"retention_days": 1e-6})
    send("pacs", "delivered")
    node.wait_until(lambda: node.job(1)["files_deleted"])
    node.reload(storage={"retention_days": 0})
    send("pacs", "skipped", seg=send("pacs", "delivered"))  # 2, and 3 its resend
    send("pacs", "failed")
    send("archive", "committed")
    send("archive", "delivered")  # 6 awaits its report.
    send("review", "held")
    send("review", "held")
    api.post("jobs/8/approve", result_uid=node.job(8)["result_uid"])
    states[-1] = "delivering"
    api.post("jobs/2/edits", 201, segment=1, destinations=["lab"])
    expect("delivering")
    send("lab", "held", AccessionNumber="OTHER", StudyInstanceUID="2.25.2")  # 10
    send("lab", "held", AccessionNumber="NONE", StudyInstanceUID="2.25.3")
    send("no rule", "skipped")
    send("lab", "delivering")
    node.command("jobs", "cancel", 13)
    states[-1] = "cancelled"
    send("lab", "delivering", seg=send("lab", "delivering"), PatientName="Corrected")  # 14, 15
    send("twice", "delivering", "delivering")
    api.upload(Seg(SeriesDescription="back").save(node.folder / "seg.dcm").read_bytes())
    expect("held")  # 18
    node.fault("hang")
    send("lab", "meshing", StudyID="POISON")
    send("lab", "queued")
    node.kill()


def save_spool(node, database, target):
    folder = node.folder
    with tarfile.open(target, "w:xz") as archive:
        archive.add(node.data, "data")  # Before a command tidies SQLite's log.
        (folder / "jobs.json").write_text(json.dumps(node.jobs()))
        archive.add(folder / "jobs.json", "jobs.json")
        if database:
            dump = run(database.programs / "pg_dump", "--inserts", database.url).stdout
            # The lines that start with a backslash are for one version of psql.
            lines = [line for line in dump.splitlines(True) if not line.startswith("\\")]
            (folder / "dump.sql").write_text("".join(lines))
            archive.add(folder / "dump.sql", "dump.sql")


def record(name):
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        worklist = stack.enter_context(closing(WorklistScp(folder / "worklist")))
        add_order(worklist, "ours")
        add_order(
            worklist, "other", AccessionNumber="OTHER", StudyInstanceUID="2.25.2", PatientID="X"
        )
        pacs = MockPacs(answers=[0, 0, 0xA900], reports=["kept", "none"])
        database = stack.enter_context(closing(Postgres())) if name == "postgres" else None
        node = Node(
            folder / "node",
            faults=True,
            storage={"queue": database.url} if database else {},
            workers={"count": 1},
            worklist=worklist.address(no_match="hold"),
            rules=RULES,
            destinations={
                "pacs": pacs.address(),
                "archive": pacs.address(commitment=True),
                "lab": pacs.address(port=free_port(), ae_title="LAB"),
            },
        )
        stack.callback(node.kill)
        fill(node)
        save_spool(node, database, Path(__file__).with_name(name + ".tar.xz"))


if __name__ == "__main__":
    record("sqlite")
    record("postgres")
