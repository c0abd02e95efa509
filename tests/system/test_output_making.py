"""Outputs are made once, by a worker, and hold up nothing else."""

import os
import signal
import socket
from urllib.parse import urlsplit

import numpy as np
import pytest

from support.api import Api
from support.inputs import Seg, ball_seg
from support.node import Node
from support.processes import segsurf
from support.wire import MockPacs

NO_IMAGES = {"other_classes": "discard"}


def stored_outputs(node):
    """When each was written."""
    return {path: path.stat().st_mtime_ns for path in node.data.glob("outputs/*/*/index.json")}


def test_destinations_tries_and_downloads_share_one_and_a_try_goes_on(start, tmp_path):
    good, shaky = start(MockPacs), start(MockPacs, answers=[0, 0, 0, 0xA700, 0, "abort"])
    peers = {"good": good, "shaky": shaky}
    node = start(
        Node,
        node=NO_IMAGES,
        destinations={name: each.address(outputs=["pictures"]) for name, each in peers.items()},
    )
    node.send(ball_seg().save(tmp_path / "seg.dcm"))
    node.wait_for_states("delivered")
    made = stored_outputs(node)
    uids = [[each.SOPInstanceUID for each in peer.stored] for peer in peers.values()]
    assert uids[0] == uids[1] and len(shaky.offered) == len(uids[1]) + 2
    Api(node).get("jobs/1/download/pictures")
    node.stop()
    node.start()
    node.command("jobs", "retry", 1, "--to", "good")
    node.wait_until(lambda: len(good.stored) == 2 * len(uids[0]))
    assert len(made) == 1 and stored_outputs(node) == made
    node.wait_for_states("delivered")
    node.reload(storage={"retention_days": 1e-6})
    node.wait_until(lambda: not list(node.data.glob("outputs/*")))


def stop_next_maker(node, source):
    """Stops the process that will make the next output, and returns its ID."""
    node.send(source)
    node.wait_for_states("delivered")
    others = set(node.workers())
    Api(node).get("jobs/1/download/ply")
    [maker] = set(node.workers()) - others
    os.kill(maker, signal.SIGSTOP)
    return maker


@pytest.fixture
def stuck(node, seg_file):
    return stop_next_maker(node, seg_file())


def ask(node, path):
    link = socket.create_connection(("127.0.0.1", urlsplit(node.url).port))
    link.sendall(f"GET {path} HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n".encode())
    return link


def test_downloads_that_hang_block_nothing_and_stop_with_their_clients(node, stuck, seg_file):
    links = [ask(node, "/api/jobs/1/download/stl?solid=1") for _ in range(80)]
    assert node.get("/healthz")[0] == 200
    node.send(seg_file())
    node.wait_for_states("delivered", "delivered")
    for link in links:
        link.close()
    node.wait_until(lambda: stuck not in node.workers())
    api = Api(node)
    node.wait_until(lambda: api.get("jobs/1/download/obj", None) and api.response.status == 200)


def test_a_slow_output_delays_no_other_job_and_can_be_cancelled(node, pacs, stuck, seg_file):
    node.reload(destinations={"pacs": pacs.address(outputs=["encapsulated_stl"])})
    node.send(seg_file())
    node.wait_until(lambda: list(node.data.glob("outputs/*/*.lock"))[1:])
    node.send(seg_file())
    node.wait_for_states("delivered", "delivering", "delivered")
    node.command("jobs", "cancel", 2)
    node.wait_until(lambda: stuck not in node.workers())


def test_the_time_limit_ends_it(node, stuck):
    node.reload(workers={"time_limit_seconds": 1})
    assert "time limit" in Api(node).get("jobs/1/download/stl", 422)["error"]


def test_a_job_that_waits_for_memory_says_so(start, pacs, seg_file):
    node = start(Node, workers={"memory_mb": 1}, destinations={"pacs": pacs.address()})
    stop_next_maker(node, seg_file())
    with ask(node, "/api/jobs/1/download/stl?solid=1"):
        node.wait_until(lambda: list(node.data.glob("outputs/*/*.lock"))[1:])
        node.send(ball_seg().save(node.folder / "ball.dcm"))
        node.wait_until(lambda: node.job(2)["reason_code"] == "waits_for_memory")
    node.wait_for_states("delivered", "delivered")


def test_what_cannot_fit_is_refused_by_name_before_any_meshing(tmp_path):
    chequered = np.indices((24, 512, 512)).sum(0) % 2 == 0
    source = Seg([chequered] * 6).save(tmp_path / "seg.dcm")
    said = segsurf("convert", source, "-o", tmp_path / "out.dcm", status=3).stderr
    assert "voxel faces together" in said and "segment 1 has the most" in said
