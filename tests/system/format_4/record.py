"""Records the two spools in this folder, as version 0.6.0 (commit 6e057f6) leaves them when killed.

It is run as format_1/record.py is. The lab's folder is `data/lab`, so that it is recorded too.
"""

import tempfile
from contextlib import ExitStack, closing
from pathlib import Path

from format_1.record import save_spool
from support.api import Api
from support.inputs import Seg
from support.node import Node
from support.peers import Postgres
from support.wire import MockPacs

EDITS = [
    {"tool": "cut_plane", "segment": 1, "centre": [0, 0, 110], "towards": [0, 0, 1]},
    {"tool": "rename", "segment": 2, "label": "Cyst"},
]
RULES = [{"match": {"SeriesDescription": "review"}, "review": True}, {"otherwise": True}]


def fill(node):
    """test_upgrade.py goes by these jobs' numbers. Each patient has a scan of their own."""
    api, states = Api(node), []

    def expect(*more):
        states.extend(more)
        node.wait_for_states(*states)

    def send(state, **attributes):
        number = len(states) + 1
        seg = Seg(PatientID=f"P{number}", FrameOfReferenceUID=f"2.25.{number}", **attributes)
        node.send(seg.save(node.folder / "seg.dcm"))
        expect(state)

    node.reload(storage={"retention_days": 1e-6})
    send("delivered")
    node.wait_until(lambda: node.job(1)["files_deleted"])
    node.reload(storage={"retention_days": 30})
    send("delivered")
    api.post("jobs/2/edits", 201, edits=EDITS)
    expect("delivered")
    for number in (4, 5):
        send("delivered")
        api.post(f"jobs/{number}/reject", result_uid=node.job(number)["result_uid"], comment="No")
    node.command("jobs", "dismiss", 5)
    send("held", SeriesDescription="review")


for name in ("sqlite", "postgres"):
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        database = stack.enter_context(closing(Postgres())) if name == "postgres" else None
        pacs = stack.enter_context(closing(MockPacs()))
        node = Node(
            folder / "node",
            storage={"queue": database.url} if database else {},
            rules=RULES,
            destinations={
                "pacs": pacs.address(outputs=["surface", "encapsulated_stl"]),
                "lab": {"folder": "data/lab", "outputs": ["stl"]},
            },
        )
        stack.callback(node.kill)
        fill(node)
        node.kill()
        save_spool(node, database, Path(__file__).with_name(name + ".tar.xz"))
