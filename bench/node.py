"""Measures the node on loopback: latency, receiving, flow, outputs, leaks and the queue."""

import argparse
import os
import re
import socket
import statistics
import tempfile
import time
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, Callable

import pydicom
from support.inputs import Seg
from support.node import Node
from support.ordeal import numbered_segs
from support.peers import Orthanc, Postgres, StoreScp
from support.processes import wait_for
from support.wire import EXPLICIT, MockPacs, Rejected, Sender, encode

from measuring import SEGSURF, describe_machine, make_phantom, output_of, run_ours

Objects = list[tuple[str, bytes]]


def seconds_of(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def send_all(port: int, objects: Objects) -> None:
    with Sender(port) as sender:
        for uid, data in objects:
            if status := sender.store(data, uid):
                raise RuntimeError(f"C-STORE gave {status:04X}")
        sender.release()


def copies(seg: Path, count: int) -> Objects:
    dataset = pydicom.dcmread(seg)
    dataset.SOPInstanceUID = first = "2.25.1000000"
    data = encode(dataset, EXPLICIT)
    uids = [f"2.25.{1000000 + n}" for n in range(count)]
    return [(uid, data.replace(first.encode(), uid.encode(), 1)) for uid in uids]


def latency(folder: Path, _: list[Path]) -> str:
    with closing(MockPacs()) as pacs, closing(
        Node(folder, destinations={"pacs": pacs.address()})
    ) as node:
        times = []
        for number, seg in enumerate(numbered_segs(30)):
            start = time.perf_counter()
            send_all(node.port, [seg])
            while len(pacs.stored) <= number:
                time.sleep(0.001)
            times.append(time.perf_counter() - start)
    return f"median {statistics.median(times):.3f} s, worst {max(times):.3f} s, of 30"


def receiving(folder: Path, segs: list[Path]) -> str:
    """No rule matches, so the node does not mesh meanwhile."""
    lines = []
    for number, objects in enumerate([numbered_segs(300), copies(segs[0], 30)]):
        with closing(Node(folder / f"node{number}", rules=[{"match": {"Modality": "CT"}}])) as node:
            with closing(
                Orthanc(
                    folder / f"orthanc{number}",
                    node.port,
                    SyncStorageArea=True,
                    environment={"TCP_NODELAY": "1"},
                )
            ) as orthanc:
                theirs = len(objects) / seconds_of(lambda: send_all(orthanc.port, objects))
            ours = len(objects) / seconds_of(lambda: send_all(node.port, objects))
        lines.append(f"{len(objects[0][1]) / 1e3:,.0f} kB: {ours:.0f}/s, Orthanc {theirs:.0f}/s")
    return "; ".join(lines)


def flow(folder: Path, segs: list[Path]) -> str:
    with closing(StoreScp(folder / "pacs", "--ignore")) as pacs:
        with closing(Node(folder / "node", destinations={"pacs": pacs.address()})) as node:

            def through_node() -> None:
                node.send(*segs)
                wait_for(lambda: node.log.count("delivered to pacs") == len(segs), seconds=3600)

            ours = seconds_of(through_node)
    alone = sum(run_ours(seg, "faithful", folder / "out.dcm")["seconds"] for seg in segs)
    return f"{ours:.1f} s by the node, {alone:.1f} s by convert: {alone / ours:.0%} of its rate"


def footprint(node: Any) -> str:
    status = Path(f"/proc/{node.process.pid}/status").read_text()
    megabytes = int(re.findall(r"RssAnon:\s*(\d+)", status)[0]) / 1024
    return f"{megabytes:.1f} MB and {len(os.listdir(f'/proc/{node.process.pid}/fd'))} descriptors"


def leaks(folder: Path, _: list[Path]) -> str:
    """Associations take turns at storing, being rejected, and breaking off."""
    data = encode(Seg().dataset, EXPLICIT)
    lines = []
    with closing(Node(folder, rules=[{"match": {"Modality": "CT"}}])) as node:
        for number in range(1, 12001):
            with suppress(Rejected), Sender(
                node.port, called="WRONG" if number % 3 == 0 else "SEGSURF"
            ) as sender:
                if sender.store(data, finish=number % 3 == 1) == 0:
                    sender.release()
            if number in (2000, 7000, 12000):
                time.sleep(1)
                lines.append(f"after {number:,}: {footprint(node)}")
    return "; ".join(lines)


def sharing(folder: Path, segs: list[Path]) -> str:
    """The last input, as pictures, a report and a PDF, for one destination and for four."""
    lines = []
    outputs = ["surface", "pictures", "report", "encapsulated_pdf"]
    with closing(StoreScp(folder / "pacs", "--ignore", "--fork")) as pacs:
        for names in ("a", "abcd"):
            destinations = {name: pacs.address(outputs=outputs) for name in names}
            with closing(
                Node(folder / names, destinations=destinations, workers={"memory_mb": 200})
            ) as node:
                start = time.perf_counter()
                node.send(segs[-1])
                wait_for(lambda: node.log.count("delivered to") == len(names), seconds=3600)
                seconds = time.perf_counter() - start
                status = Path(f"/proc/{node.process.pid}/status").read_text()
                peak = int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) / 1024
            lines.append(f"{len(names)}: {seconds:.1f} s, and {peak:.0f} MB in the node's process")
    return "; ".join(lines)


def crowding(folder: Path, segs: list[Path]) -> str:
    """While a solid is made of the last input, and 64 clients ask for solids and go away."""
    lab = {"folder": str(folder / "lab"), "solid": True}
    with closing(Node(folder / "node", destinations={"lab": lab})) as node:
        node.send(segs[-1])
        wait_for(lambda: "job 1: meshed" in node.log, seconds=3600)
        start = time.perf_counter()
        send_all(node.port, numbered_segs(1))
        wait_for(lambda: "job 2: delivered" in node.log, seconds=3600)
        small = time.perf_counter() - start
        address = ("127.0.0.1", int(node.url.rpartition(":")[2]))
        for _ in range(64):
            with socket.create_connection(address) as link:
                link.sendall(b"GET /api/jobs/1/download/ply?solid=1 HTTP/1.1\r\n")
                link.sendall(b"Host: 127.0.0.1\r\n\r\n")
        worst = max(seconds_of(lambda: node.get("/healthz")) for _ in range(50))
    return f"a small solid in {small:.1f} s; /healthz in at most {worst * 1e3:.0f} ms, of 50"


def queue(folder: Path, _: list[Path]) -> str:
    program = SEGSURF.with_name("queue_costs")
    with closing(Postgres()) as database:
        embedded = output_of(program, folder / "queue.sqlite")
        return f"\n  SQLite: {embedded}  PostgreSQL: {output_of(program, database.url)}"


def main() -> None:
    parts = {
        part.__name__: part for part in (latency, receiving, flow, sharing, crowding, leaks, queue)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", help="of SEG files; default: phantoms")
    parser.add_argument("--only", choices=list(parts), nargs="+", default=list(parts))
    arguments = parser.parse_args()
    print(describe_machine())
    with tempfile.TemporaryDirectory() as name:
        segs = (
            sorted(arguments.folder.glob("*.dcm"))
            if arguments.folder
            else [make_phantom(Path(name), spacing) for spacing in (2.0, 1.0, 0.7)]
        )
        for part in arguments.only:
            (Path(name) / part).mkdir()
            print(f"{part}: {parts[part](Path(name) / part, segs)}", flush=True)


if __name__ == "__main__":
    main()
