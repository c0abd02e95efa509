"""Records the two spools in this folder, as version 0.4.0 (commit d22fccf) leaves them when killed.

It is run as format_1/record.py is.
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

RECOLOUR = {"tool": "recolour", "segment": 1, "colour": "#102030"}

for name in ("sqlite", "postgres"):
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        database = stack.enter_context(closing(Postgres())) if name == "postgres" else None
        pacs = stack.enter_context(closing(MockPacs(answers=[0] * 10 + ["stall"])))
        node = Node(
            folder / "node",
            storage={"queue": database.url} if database else {},
            destinations={"pacs": pacs.address(outputs=["surface", "encapsulated_stl"])},
        )
        stack.callback(node.kill)
        for count in (1, 2, 3):
            node.send(Seg().save(folder / "seg.dcm"))
            node.wait_for_states(*["delivered"] * count)
        node.command("jobs", "reject", 2, "--comment", "It leaks")
        # Job 4 corrects job 3, and is killed with one instance stored and one unanswered.
        Api(node).post("jobs/3/edits", 201, edits=[RECOLOUR])
        node.wait_until(lambda: len(pacs.offered) == 11)
        node.kill()
        save_spool(node, database, Path(__file__).with_name(name + ".tar.xz"))
