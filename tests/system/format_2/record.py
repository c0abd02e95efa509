"""Records the two spools in this folder, as version 0.3.0 (commit 44d31e8) leaves them when killed.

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
from support.processes import free_port

for name in ("sqlite", "postgres"):
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        database = stack.enter_context(closing(Postgres())) if name == "postgres" else None
        node = Node(
            folder / "node",
            storage={"queue": database.url} if database else {},
            rules=[{"review": True}],
            destinations={"pacs": {"ae_title": "PACS", "host": "127.0.0.1", "port": free_port()}},
        )
        stack.callback(node.kill)
        seg = Seg(SpecificCharacterSet="ISO_IR 192", PatientName="Müller^Søren")
        node.send(seg.save(folder / "seg.dcm"))
        [job] = node.wait_for_states("held")
        Api(node).post("jobs/1/approve", result_uid=job["result_uid"])
        Api(node).post("jobs/1/edits", 201, segment=1)
        node.wait_for_states("delivering", "held")
        node.kill()
        save_spool(node, database, Path(__file__).with_name(name + ".tar.xz"))
